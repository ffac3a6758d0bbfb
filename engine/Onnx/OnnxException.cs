namespace Certify.Engine.Onnx;

/// <summary>A graph breaks ONNX's rules, or is too large to be real. The message is a sentence that names the node or value.</summary>
internal sealed class OnnxException(string message) : Exception(message);
