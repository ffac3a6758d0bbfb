using System.Threading.Channels;

namespace Certify.Grains;

/// <summary>Wakes one loop from any thread. Signals that come while the loop is busy count as one.</summary>
internal sealed class Signal
{
    private readonly Channel<bool> _raised = Channel.CreateBounded<bool>(new BoundedChannelOptions(1)
    {
        FullMode = BoundedChannelFullMode.DropWrite,
    });

    public void Raise() => _raised.Writer.TryWrite(true);

    public async ValueTask WaitAsync(CancellationToken cancellation) => await _raised.Reader.ReadAsync(cancellation);
}
