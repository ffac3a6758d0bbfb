using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>What a model file says of its network, as JSON in the safetensors metadata.</summary>
/// <param name="Architecture">Its name and every option.</param>
internal sealed record NetworkDescription(JsonObject Architecture, Shape Input, int Outputs)
{
    public const int CurrentFormat = 1;

    [System.Text.Json.Serialization.JsonPropertyOrder(-1)]
    public int Format { get; init; } = CurrentFormat;

    public Normalisation? Normalisation { get; init; }

    public TrainingRecord? Training { get; init; }
}

/// <summary>The file of a built-in network: safetensors that carry their architecture, normalisation and training.</summary>
internal static class NetworkFile
{
    /// <summary>Begins the names of the tensors that a recipe stores beside the network's own.</summary>
    public const string ExtraPrefix = "extra.";

    private const string MetadataKey = "certify";
    private const int MaxInputValues = 1 << 28;

    /// <summary>Null for safetensors that <c>certify train</c> did not write.</summary>
    /// <exception cref="InputException">The file is damaged, or from a later version.</exception>
    public static NetworkDescription? Describe(string path) => Safetensors.ReadMetadata(path).TryGetValue(MetadataKey, out var text)
        ? StoredJson.Read<NetworkDescription>(text, NetworkDescription.CurrentFormat, path)
        : null;

    /// <summary>The network on the CPU, in evaluation mode.</summary>
    /// <exception cref="InputException">The file is not such a network.</exception>
    public static Network Read(string path)
    {
        var description = Describe(path) ?? throw new InputException(
            $"{path} holds weights in safetensors form, but no network: only those from certify train describe theirs. "
            + ExportAdvice.ForWeights(path));
        var findings = new Findings();
        var architecture =
            BuiltInArchitectures.Catalog.Bind(OptionWriter.ToSetting(description.Architecture, path), "architecture", findings);
        findings.ThrowIfErrors();
        var input = description.Input;
        if (input is not { Channels: > 0, Height: > 0, Width: > 0 } || (double)input.Channels * input.Height * input.Width > MaxInputValues
            || description.Outputs < 1 || description.Normalisation is { Mean: null } or { Std: null })
        {
            throw new InputException($"{path} describes an impossible network, with input {input} and {description.Outputs} outputs.");
        }

        using var scope = NewDisposeScope();
        var stored = Safetensors.ReadTensors(path);
        var network = new Network(architecture!, input, description.Outputs, description.Normalisation);
        Safetensors.Fill(network.state_dict(), stored, path);
        network.eval();
        return network;
    }

    public static void Write(
        string path, Network network, TrainingRecord? training = null, IEnumerable<KeyValuePair<string, Tensor>>? extras = null)
    {
        var description = new NetworkDescription(BuiltInArchitectures.Catalog.ToJson(network.Architecture), network.Input, network.Outputs)
        {
            Normalisation = network.Normalisation,
            Training = training,
        };
        var tensors = network.state_dict().Concat((extras ?? []).Select(pair => KeyValuePair.Create(ExtraPrefix + pair.Key, pair.Value)));
        Safetensors.Write(path, tensors, MetadataKey, JsonSerializer.Serialize(description, Json.Compact));
    }
}
