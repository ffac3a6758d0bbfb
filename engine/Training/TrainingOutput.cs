using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Models;
using Certify.Engine.Networks;

namespace Certify.Engine.Training;

/// <summary>
/// The model file of a training and the checkpoint beside it. It keeps other trainings away from both until it is disposed.
/// </summary>
internal sealed class TrainingOutput : IDisposable
{
    private static readonly string[] RateKeys = ["optimizer.lr", "optimizer.clip"];

    private readonly FileStream _lock;
    private readonly bool _force;
    private readonly TrainingRecord? _earlier;

    /// <param name="force">Start afresh, and replace whatever is there.</param>
    /// <exception cref="InputException">The path cannot be written, is in use, or holds something that no training wrote.</exception>
    public TrainingOutput(string path, bool force)
    {
        if (path.Length == 0 || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException($"--out {path} must name a file, such as model.safetensors.");
        }

        (Model, _force) = (Path.GetFullPath(path), force);
        Checkpoint = new Checkpoint(Model + ".checkpoint");
        if (!force && new FileInfo(Model) is { Exists: true, Length: > 0 })
        {
            _earlier = TrainedModels.Record(Model)
                ?? throw new InputException($"{path} exists, and certify train did not write it. Choose another --out, or add --force.");
        }

        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Model)!);
            _lock = new FileStream(Model + ".lock", FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 1, FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException && !Disk.IsFull(error))
        {
            throw new InputException($"Cannot write {path}: {error.Message.TrimEnd('.')}. Choose another --out.", error);
        }
    }

    public string Model { get; }

    public Checkpoint Checkpoint { get; }

    /// <summary>The record of the model file, if that is the result of this very training.</summary>
    public TrainingRecord? Finished(TrainingRecord asked) =>
        _earlier is not null && Differences(_earlier, asked).Count == 0 ? _earlier : null;

    /// <summary>Where to start: at the checkpoint, or else at step 0.</summary>
    /// <exception cref="InputException">The checkpoint is of another training.</exception>
    public TrainingPosition Resume(TrainingRecord asked)
    {
        if (_force)
        {
            File.Delete(Checkpoint.Path);
        }

        if (Checkpoint.ReadPosition() is not { } stored)
        {
            return new TrainingPosition(asked);
        }

        var differences = Differences(stored.Record, asked).FindAll(difference => !(stored.Diverged && RateKeys.Contains(difference.Key)));
        return differences.Count == 0
            ? stored with { Record = asked with { History = stored.Record.History }, Diverged = false }
            : throw new InputException(
                $"{Checkpoint.Path} is from a different training: "
                + $"{string.Join("; ", differences.Take(5).Select(difference => difference.Text))}. "
                + "Choose another --out, or add --force to discard it.");
    }

    /// <summary>Puts the model in place, and only then removes the checkpoint.</summary>
    public void Complete(Action<string> save)
    {
        AtomicFile.WriteDurably(Model, save);
        File.Delete(Checkpoint.Path);
    }

    public void Dispose() => _lock.Dispose();

    private static List<(string Key, string Text)> Differences(TrainingRecord was, TrainingRecord now)
    {
        var (before, after) = (Values(was.Settings, "").ToDictionary(), Values(now.Settings, "").ToDictionary());
        string Of(Dictionary<string, string> values, string key) => values.GetValueOrDefault(key, "unset");
        return
        [
            .. before.Keys.Union(after.Keys).Where(key => Of(before, key) != Of(after, key))
                .Select(key => (key, $"{key} was {Of(before, key)} and is now {Of(after, key)}")),
            .. now.Inputs.Where(input => was.Inputs.GetValueOrDefault(input.Key) != input.Value)
                .Select(input => (input.Key, $"the content of {input.Key} differs")),
        ];
    }

    private static IEnumerable<(string Key, string Value)> Values(JsonNode? node, string key) => node is JsonObject members
        ? members.SelectMany(member => Values(member.Value, Core.Options.Keys.Join(key, member.Key)))
        : [(key, JsonSerializer.Serialize(node, Json.Compact))];
}
