namespace Certify.Engine.Onnx.Reading;

/// <summary>Which field of an attribute holds its value, by ONNX's numbers.</summary>
internal enum AttributeKind
{
    Unstated = 0,
    Real = 1,
    Integer = 2,
    Text = 3,
    Tensor = 4,
    Graph = 5,
    Reals = 6,
    Integers = 7,
    Texts = 8,
    Tensors = 9,
    Graphs = 10,
    SparseTensor = 11,
}
