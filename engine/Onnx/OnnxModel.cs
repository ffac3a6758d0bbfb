using Certify.Core;
using Certify.Engine.Onnx.Reading;
using Google.Protobuf;

namespace Certify.Engine.Onnx;

/// <summary>An ONNX file, read and checked. Its weights stay on disk until they are asked for, so reading is quick at any size.</summary>
internal sealed class OnnxModel
{
    private OnnxModel(ModelSource source)
    {
        using var stream = source.Open();
        Source = source;
        Proto = ModelProto.Parser.ParseFrom(WeightLocator.WithoutWeights(stream));
        ExternalFiles = [.. StoredTensors.Locations(Proto).Select(source.Locate)];
        Graph = new GraphReader(Proto, source).Read();
    }

    public OnnxGraph Graph { get; }

    /// <summary>The files beside it that hold its weights, in the order of their names.</summary>
    public IReadOnlyList<string> ExternalFiles { get; }

    /// <summary>The file's own messages, for writing it again.</summary>
    public ModelProto Proto { get; }

    public ModelSource Source { get; }

    /// <exception cref="InputException">It is cut off, contradicts itself, or names a file outside its folder.</exception>
    public static OnnxModel Read(string path) => Read(new ModelSource(path, null));

    /// <param name="name">What messages call it.</param>
    public static OnnxModel Read(byte[] content, string name = "The model") => Read(new ModelSource(name, content));

    public static InputException Invalid(string name, OnnxException error) =>
        new($"{name} is not a valid ONNX model. {error.Message} Export it again.", error);

    public string? Metadata(string key) => Proto.Metadata.LastOrDefault(entry => entry.Key == key)?.Value;

    public static OnnxModel Read(ModelSource source)
    {
        try
        {
            return new OnnxModel(source);
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or InvalidDataException)
        {
            throw new InputException(
                $"{source.Name} is cut off or damaged: it starts as an ONNX model, but does not end as one. Download or copy it again.",
                error);
        }
        catch (OnnxException error)
        {
            throw Invalid(source.Name, error);
        }
    }
}
