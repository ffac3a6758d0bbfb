using System.Text.RegularExpressions;
using Certify.Core;
using Certify.Core.Options;
using static TorchSharp.torch;

namespace Certify.Engine.Equilibria;

/// <summary>A user's TorchScript module as an equilibrium model, by the methods that it exports.</summary>
internal static partial class ScriptEquilibrium
{
    public const string Advice =
        "Train one with certify train (architecture: mdeq), or give a TorchScript module the methods inject(x), cell(z, u) and head(z), "
        + "each marked @torch.jit.export.";

    private const string ZeroState = "zero_state";

    private static readonly (string Name, int Tensors, string Form)[] Methods =
        [("inject", 1, "inject(x)"), ("cell", 2, "cell(z, u)"), ("head", 1, "head(z)"), (ZeroState, 1, $"{ZeroState}(u)")];

    /// <summary>Null for a module that lacks one of the three methods.</summary>
    /// <param name="source">The code of the module's own class.</param>
    /// <exception cref="InputException">A method does not take and return plain tensors.</exception>
    public static Equilibrium? Of(jit.ScriptModule module, string source, InputPath path)
    {
        var found = Signature().Matches(source).DistinctBy(match => match.Groups["name"].Value)
            .ToDictionary(match => match.Groups["name"].Value);
        if (!Methods.All(method => method.Name == ZeroState || found.ContainsKey(method.Name)))
        {
            return null;
        }

        foreach (var (name, tensors, form) in Methods.Where(method => found.ContainsKey(method.Name)))
        {
            var given = found[name].Groups["parameters"].Value.Split('\n').Skip(1).Where(parameter => !parameter.Contains('=')).ToList();
            if (given.Count != tensors || !given.TrueForAll(line => line.TrimEnd(',').EndsWith(": Tensor", StringComparison.Ordinal))
                || found[name].Groups["result"].Value != "Tensor")
            {
                throw new InputException(
                    $"In {path}, the method {name} must be {form}, from tensors to one tensor. "
                    + "Flatten a state of several parts, and join them along axis 1.");
            }
        }

        return new Equilibrium(
            input => Batched("inject", input),
            injection => found.ContainsKey(ZeroState) ? Batched(ZeroState, injection) : zeros_like(injection),
            Cell,
            state => module.invoke<Tensor>("head", state));

        Tensor Batched(string name, Tensor input) =>
            module.invoke<Tensor>(name, input) is var answer
                && answer.shape is [var rows, ..] && rows == input.shape[0] && answer.numel() > 0 && answer.is_floating_point()
                ? answer
                : throw new InputException(
                    $"In {path}, {name} returns {Size(answer)} values of {answer.dtype} for {input.shape[0]} inputs. "
                    + "It must return floats, with the samples along axis 0.");

        // A cell may work in place, and the solver needs its guess afterwards, as the next step needs the injection.
        Tensor Cell(Tensor state, Tensor injection) =>
            module.invoke<Tensor>("cell", state.clone(), injection.clone()) is var next && next.shape.SequenceEqual(state.shape)
                ? next.to(state.dtype)
                : throw new InputException(
                    $"In {path}, cell turns a state of {Size(state)} into one of {Size(next)}. It must keep the shape. "
                    + $"If the state's shape is not the injection's, export {ZeroState}(u).");
    }

    private static string Size(Tensor value) => string.Join('×', value.shape.DefaultIfEmpty(1));

    [GeneratedRegex(@"^  def (?<name>\w+)\((?<parameters>[\s\S]*?)\) -> (?<result>.*):\r?$", RegexOptions.Multiline)]
    private static partial Regex Signature();
}
