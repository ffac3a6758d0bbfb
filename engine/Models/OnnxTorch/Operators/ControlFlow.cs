using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

internal static class ControlFlow
{
    public static Dictionary<string, Operator> All => new()
    {
        ["If"] = new(x => x.RunSubgraph(x.Scalar(0) != 0 ? "then_branch" : "else_branch"), "then_branch", "else_branch"),
        ["Loop"] = new(Loop, "body"),
    };

    // The body takes the round, the condition and the carried values. It gives the condition, the carried values, and values to stack.
    private static object[] Loop(NodeCall x)
    {
        var rounds = x.Has(0) ? x.Scalar(0) : long.MaxValue;
        var goesOn = !x.Has(1) || x.Scalar(1) != 0;
        object[] carried = [.. x.Node.Inputs.Skip(2).Select((_, index) => x.Value(index + 2))];
        List<Tensor>[] stacked = [.. x.Node.Outputs.Skip(carried.Length).Select(_ => new List<Tensor>())];
        for (var round = 0L; round < rounds && goesOn; round++)
        {
            var results = x.RunSubgraph("body", [tensor(round), tensor(true), .. carried]);
            x.Require(results.Length == 1 + carried.Length + stacked.Length && results[0] is Tensor, "the body's outputs do not fit");
            if (round > 0)
            {
                Array.ForEach(carried, GraphRunner.Free);
            }

            goesOn = ((Tensor)results[0]).any().cpu().item<bool>();
            carried = results[1..(1 + carried.Length)];
            foreach (var (values, result) in stacked.Zip(results.Skip(1 + carried.Length)))
            {
                values.Add(result as Tensor ?? throw x.Fault("only tensors can be stacked"));
            }
        }

        return [.. carried, .. stacked.Select(values => values is [] ? empty(0) : stack(values))];
    }
}
