using System.Text.Json;
using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Networks;
using Certify.Engine.Training.Data;
using static TorchSharp.torch;

namespace Certify.Engine.Training;

/// <summary>Where a training stands. With the tensors, it is all that the later steps depend on.</summary>
/// <param name="Record">What is being trained, and the finished epochs.</param>
/// <param name="Step">The updates made.</param>
/// <param name="Loss">Over the unfinished epoch, as is <paramref name="Score"/>.</param>
internal sealed record TrainingPosition(TrainingRecord Record, long Step = 0, Score Loss = default, Score Score = default)
{
    public const int CurrentFormat = 1;

    public int Format { get; init; } = CurrentFormat;

    /// <summary>The loss stopped being finite some steps after this, so the training may go on with another rate.</summary>
    public bool Diverged { get; init; }
}

/// <summary>A safetensors file beside the model, which is replaced whole: a crash at any moment leaves the last one intact.</summary>
internal sealed class Checkpoint(string path)
{
    private const string MetadataKey = "certify.checkpoint";

    public string Path { get; } = path;

    /// <summary>Null if there is no checkpoint.</summary>
    /// <exception cref="InputException">The file is not a checkpoint that this version reads.</exception>
    public TrainingPosition? ReadPosition()
    {
        if (!File.Exists(Path))
        {
            return null;
        }

        var text = Safetensors.ReadMetadata(Path).GetValueOrDefault(MetadataKey)
            ?? throw new InputException($"{Path} is not a training checkpoint. Move it, or choose another --out.");
        return StoredJson.Read<TrainingPosition>(text, TrainingPosition.CurrentFormat, Path);
    }

    public void Restore(IReadOnlyDictionary<string, Tensor> state)
    {
        using var scope = NewDisposeScope();
        Safetensors.Fill(state, Safetensors.ReadTensors(Path), Path);
    }

    public void Save(TrainingPosition position, IReadOnlyDictionary<string, Tensor> state) =>
        AtomicFile.WriteDurably(
            Path, temporary => Safetensors.Write(temporary, state, MetadataKey, JsonSerializer.Serialize(position, Json.Compact)));

    /// <summary>Returns the step of the checkpoint that is kept, or null if there is none.</summary>
    public long? MarkDiverged()
    {
        using var scope = NewDisposeScope();
        var position = ReadPosition();
        if (position is not null)
        {
            Save(position with { Diverged = true }, Safetensors.ReadTensors(Path));
        }

        return position?.Step;
    }
}
