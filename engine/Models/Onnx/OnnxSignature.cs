namespace Certify.Engine.Models.Onnx;

/// <summary>Which of an ONNX model's values are its scores, and which are inputs other than the image.</summary>
internal sealed record OnnxSignature(string Output, string? Mask, TimestepInput? Timestep);
