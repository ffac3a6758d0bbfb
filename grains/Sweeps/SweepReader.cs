using System.Runtime.CompilerServices;
using Certify.Core;
using Certify.Core.Results;
using Certify.Grains.Storage;

namespace Certify.Grains.Sweeps;

/// <summary>Reads a sweep from outside the grains, and rides out the loss of the silo that holds it.</summary>
internal sealed class SweepReader(ISweepGrain sweep, IStore store) : ISweepSource
{
    /// <summary>Large results are a call to storage each, which may be far away.</summary>
    private const int ResultsAtOnce = 8;

    /// <summary>Called before a lost call is made again, with how long it has been failing. It may throw to give up.</summary>
    public Action<Exception, TimeSpan>? Lost { get; init; }

    private string Id => sweep.GetPrimaryKeyString();

    public async Task<SweepStatus> StatusAsync(CancellationToken cancellation) =>
        await CallAsync(sweep.StatusAsync, cancellation)
            ?? throw new InputException($"There is no sweep {Id}. 'certify list' shows the ids.");

    public async Task<SweepProgress> ProgressAsync(CancellationToken cancellation) => (await StatusAsync(cancellation)).ToProgress();

    public async IAsyncEnumerable<ItemResult> ReadAsync(long skip, [EnumeratorCancellation] CancellationToken cancellation)
    {
        while (await CallAsync(() => sweep.ReadAsync(skip), cancellation) is { Length: > 0 } results)
        {
            foreach (var some in results.Chunk(ResultsAtOnce))
            {
                foreach (var result in await Task.WhenAll(some.Select(payload => OpenAsync(payload, cancellation))))
                {
                    yield return result;
                }
            }

            skip += results.Length;
        }
    }

    public async Task<byte[]> ReadArtifactAsync(string path, CancellationToken cancellation) =>
        await store.ReadAsync(StoreKeys.Artifact(Id, path), cancellation) ?? throw Gone(path);

    private async Task<ItemResult> OpenAsync(Payload result, CancellationToken cancellation) =>
        Json.Unpack<ItemResult>(await result.OpenAsync(store, cancellation) ?? throw Gone(result.Key));

    private StoreException Gone(string? name) => new($"'{name}' of sweep {Id} is gone from storage.");

    private Task<T> CallAsync<T>(Func<Task<T>> call, CancellationToken cancellation) => GrainCalls.RepeatAsync(call, Lost, cancellation);
}
