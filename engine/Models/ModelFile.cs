using System.IO.Compression;
using System.Security.Cryptography;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Engine.Data;
using Certify.Engine.Onnx;

namespace Certify.Engine.Models;

internal enum ModelFormat
{
    Onnx,
    TorchScript,
    Safetensors,
}

/// <summary>A model's file, recognised by its content and never by its name.</summary>
/// <param name="Companions">The files that hold an ONNX model's weights, where they lie outside it.</param>
internal sealed record ModelFile(string Path, ModelFormat Format, IReadOnlyList<string> Companions)
{
    // The tag of the format's version, which writers put first.
    public const byte FirstByteOfOnnx = 0x08;

    public const string CopyAdvice = "Download or copy it again.";

    /// <exception cref="InputException">It is no model that can be run; the message says what it is.</exception>
    public static ModelFile Find(ModelOptions options, IInputFiles files)
    {
        var path = files.Resolve(options.Path);
        var format = Recognise(path);
        var companions = format == ModelFormat.Onnx ? OnnxModel.Read(path).ExternalFiles : [];
        return new ModelFile(path, format, [.. companions.Select(files.Allow)]);
    }

    /// <summary>For a model in one file, that file's SHA-256.</summary>
    public InputHash Hash(string key)
    {
        string[] all = [Path, .. Companions];
        using var joint = new ContentHash();
        var digests = all.Select(Digest).ToList();
        digests.ForEach(joint.Add);
        return new InputHash(key, digests is [var only] ? only : joint.Finish()) { Files = all };
    }

    private static string Digest(string path)
    {
        using var stream = InputFile.Open(path);
        return Convert.ToHexStringLower(SHA256.HashData(stream));
    }

    private static ModelFormat Recognise(string path) => InputFile.Start(path, 16) switch
    {
        [(byte)'P', (byte)'K', 3, 4, ..] => RecogniseArchive(path),
        [_, _, _, _, 0, 0, 0, 0, (byte)'{', ..] => ModelFormat.Safetensors,
        [] => throw new InputException($"{path} is empty. {CopyAdvice}"),
        [0x80, >= 2 and <= 5, ..] => throw Pickled(path),
        [0x89, (byte)'H', (byte)'D', (byte)'F', ..] or [_, _, _, _, (byte)'T', (byte)'F', (byte)'L', (byte)'3', ..] =>
            throw TensorFlow(path),
        [0x1F, 0x8B, ..] => throw new InputException($"{path} is compressed with gzip. Unpack it first."),
        [(byte)'<', ..] => throw new InputException($"{path} is a web page, not a model. Download the file itself, from its raw link."),
        [FirstByteOfOnnx, ..] => ModelFormat.Onnx,
        _ => throw new InputException($"{path} is neither an ONNX nor a TorchScript model. {ExportAdvice.General}"),
    };

    private static ModelFormat RecogniseArchive(string path)
    {
        try
        {
            using var archive = new ZipArchive(InputFile.Open(path));
            bool Has(string name) => archive.Entries.Any(entry => entry.Name == name);
            return Has("constants.pkl") && Has("data.pkl") ? ModelFormat.TorchScript
                : Has("data.pkl") ? throw Pickled(path)
                : Has("model.weights.h5") ? throw TensorFlow(path)
                : Has("archive_format") || Has("serialized_exported_program.json")
                    ? throw new InputException(
                        $"{path} is a torch.export program, which only Python runs. Convert it:\n{ExportAdvice.ExportLine(path)}")
                : throw new InputException($"{path} is a zip archive, not a model. Unpack it, and name the .onnx or .pt file inside.");
        }
        catch (InvalidDataException error)
        {
            throw new InputException(
                $"{path} is cut off or damaged: it starts as a PyTorch archive, but does not end as one. {CopyAdvice}", error);
        }
    }

    private static InputException Pickled(string path) => new(
        $"{path} is a pickled state dict or checkpoint from torch.save, which cannot run without its Python classes. "
        + ExportAdvice.ForWeights(path));

    private static InputException TensorFlow(string path) =>
        new($"{path} is a Keras or TensorFlow Lite file. Convert it to ONNX with tf2onnx.");
}
