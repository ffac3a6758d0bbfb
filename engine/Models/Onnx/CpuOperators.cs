using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace Certify.Engine.Models.Onnx;

/// <summary>Asks a session which operators it runs on the CPU. The runtime's C interface tells, and its .NET one does not.</summary>
internal static unsafe class CpuOperators
{
    /// <summary>The session option without which it keeps no such record.</summary>
    public const string Recording = "session.record_ep_graph_assignment_info";

    // The first version of the C interface that has these functions.
    private const uint ApiVersion = 24;

    private static readonly Lazy<OrtApi> Api = new(Load);

    public static IReadOnlyList<string> Of(InferenceSession session)
    {
        var operators = new SortedSet<string>(StringComparer.Ordinal);
        foreach (var subgraph in List(Api.Value.Session_GetEpGraphAssignmentInfo, HandleOf(session)))
        {
            if (Text(Api.Value.EpAssignedSubgraph_GetEpName, subgraph) == "CPUExecutionProvider")
            {
                var nodes = List(Api.Value.EpAssignedSubgraph_GetNodes, subgraph);
                operators.UnionWith(nodes.Select(node => Text(Api.Value.EpAssignedNode_GetOperatorType, node)));
            }
        }

        GC.KeepAlive(session);
        return [.. operators];
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Handle")]
    private static extern nint HandleOf(InferenceSession session);

    private static OrtApi Load()
    {
        var library = NativeLibrary.Load("onnxruntime", typeof(InferenceSession).Assembly, null);
        var entry = ((delegate* unmanaged<OrtApiBase*>)NativeLibrary.GetExport(library, "OrtGetApiBase"))();
        return *((delegate* unmanaged<uint, OrtApi*>)entry->GetApi)(ApiVersion);
    }

    private static nint[] List(nint function, nint owner)
    {
        nint* items;
        nuint count;
        Check(((delegate* unmanaged<nint, nint**, nuint*, nint>)function)(owner, &items, &count));
        return new ReadOnlySpan<nint>(items, (int)count).ToArray();
    }

    private static string Text(nint function, nint owner)
    {
        nint text;
        Check(((delegate* unmanaged<nint, nint*, nint>)function)(owner, &text));
        return Marshal.PtrToStringUTF8(text)!;
    }

    private static void Check(nint status)
    {
        if (status != 0)
        {
            throw new InvalidOperationException("ONNX Runtime does not tell where it runs the model's operators.");
        }
    }
}
