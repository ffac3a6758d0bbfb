using Certify.Engine.Data.Graphs;
using static TorchSharp.torch;

namespace Certify.Engine.Networks.Graphs;

/// <summary>A sparse matrix on a device. Multiplying by it costs one row of the other factor for each of its entries.</summary>
/// <param name="Starts">Where each row starts in <paramref name="Columns"/>.</param>
internal sealed record Bags(Tensor Columns, Tensor Starts)
{
    // TorchSharp has embedding_bag only as a layer with weights of its own.
    private static readonly Lazy<jit.CompilationUnit> Script = new(() => jit.compile("""
        def plain(table: Tensor, columns: Tensor, starts: Tensor) -> Tensor:
            return torch.embedding_bag(table, columns, starts, False, 0, False, None, False)[0]

        def weighted(table: Tensor, columns: Tensor, starts: Tensor, weights: Tensor) -> Tensor:
            return torch.embedding_bag(table, columns, starts, False, 0, False, weights, False)[0]

        """));

    /// <summary>The tensors are made in the caller's dispose scope.</summary>
    public static Bags Of(SparseRows rows, Device device) =>
        new(Indices(rows.Columns.AsSpan(0, rows.Ones), device), Indices(rows.Offsets.AsSpan(0, rows.Rows), device));

    public static Tensor Indices(ReadOnlySpan<int> values, Device device)
    {
        var indices = empty([values.Length], ScalarType.Int32);
        if (!values.IsEmpty)
        {
            System.Runtime.InteropServices.MemoryMarshal.AsBytes(values).CopyTo(indices.bytes);
        }

        return indices.to(ScalarType.Int64, device);
    }

    /// <summary>For each row, the sum of the table's rows that it names. Gradients reach the table and the weights.</summary>
    /// <param name="weights">One for each entry; ones by default.</param>
    public Tensor Times(Tensor table, Tensor? weights = null) => weights is null
        ? (Tensor)Script.Value.invoke("plain", table, Columns, Starts)
        : (Tensor)Script.Value.invoke("weighted", table, Columns, Starts, weights);
}
