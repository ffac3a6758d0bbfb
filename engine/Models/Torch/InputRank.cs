using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>
/// Signals and rows of features are held as images with an axis of length 1, and TorchScript does not state how many axes it takes.
/// So a model that refuses four is given N×channels×length, or N×features, from then on.
/// </summary>
internal sealed class InputRank
{
    private readonly ConcurrentDictionary<(long, long, long), long[]> _accepted = [];

    public Tensor Call(Tensor input, Func<Tensor, Tensor> model)
    {
        if (input.shape is not [var rows, var channels, var height, var width] || (channels > 1 && height > 1))
        {
            return model(input);
        }

        if (_accepted.TryGetValue((channels, height, width), out var known))
        {
            return model(input.reshape([rows, .. known]));
        }

        try
        {
            // A copy, since the model may change its input before it fails.
            var answer = model(input.clone());
            _accepted[(channels, height, width)] = [channels, height, width];
            return answer;
        }
        catch (ExternalException error) when (ModelFailure.IsAboutSize(TorchBackend.Cause(error)))
        {
            long[] signal = [channels * height, width];
            foreach (var form in signal.Contains(1) ? new[] { [channels * height * width], signal } : [signal])
            {
                if (Try(model, input.reshape([rows, .. form]).clone()) is { } answer)
                {
                    _accepted[(channels, height, width)] = form;
                    return answer;
                }
            }

            throw;
        }
    }

    private static Tensor? Try(Func<Tensor, Tensor> model, Tensor input)
    {
        try
        {
            return model(input);
        }
        catch (ExternalException error) when (ModelFailure.IsAboutSize(TorchBackend.Cause(error)))
        {
            return null;
        }
    }
}
