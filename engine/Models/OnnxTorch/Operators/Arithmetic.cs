using Certify.Engine.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Models.OnnxTorch.Operators;

/// <summary>Arithmetic, comparisons and conversions, value by value.</summary>
internal static class Arithmetic
{
    public static Dictionary<string, Operator> All => new()
    {
        ["Abs"] = new(x => x[0].abs()),
        ["Neg"] = new(x => x[0].neg()),
        ["Sign"] = new(x => x[0].sign()),
        ["Reciprocal"] = new(x => x[0].reciprocal()),
        ["Sqrt"] = new(x => x[0].sqrt()),
        ["Exp"] = new(x => x[0].exp()),
        ["Log"] = new(x => x[0].log()),
        ["Erf"] = new(x => x[0].erf()),
        ["Sin"] = new(x => x[0].sin()),
        ["Cos"] = new(x => x[0].cos()),
        ["Tan"] = new(x => x[0].tan()),
        ["Asin"] = new(x => x[0].asin()),
        ["Acos"] = new(x => x[0].acos()),
        ["Atan"] = new(x => x[0].atan()),
        ["Floor"] = new(x => x[0].floor()),
        ["Ceil"] = new(x => x[0].ceil()),
        ["Round"] = new(x => x[0].round()),
        ["Clip"] = new(Clip, "min", "max"),

        ["Add"] = new(x => x[0].add(x[1])),
        ["Sub"] = new(x => x[0].sub(x[1])),
        ["Mul"] = new(x => x[0].mul(x[1])),
        ["Div"] = new(x => x[0].div(x[1], x[0].is_floating_point() ? RoundingMode.None : RoundingMode.trunc)),
        ["Mod"] = new(x => x.Flag("fmod") ? x[0].fmod(x[1]) : x[0].remainder(x[1]), "fmod"),
        ["Pow"] = new(Power),
        ["Max"] = new(x => Fold(x, maximum)),
        ["Min"] = new(x => Fold(x, minimum)),
        ["Sum"] = new(x => Fold(x, (sum, next) => sum.add(next))),
        ["Mean"] = new(x => Fold(x, (sum, next) => sum.add(next)) / x.Node.Inputs.Count),

        ["Equal"] = new(x => x[0].eq(x[1])),
        ["Less"] = new(x => x[0].lt(x[1])),
        ["LessOrEqual"] = new(x => x[0].le(x[1])),
        ["Greater"] = new(x => x[0].gt(x[1])),
        ["GreaterOrEqual"] = new(x => x[0].ge(x[1])),
        ["IsNaN"] = new(x => x[0].isnan()),
        ["IsInf"] = new(IsInfinite, "detect_negative", "detect_positive"),
        ["Not"] = new(x => x[0].logical_not()),
        ["And"] = new(x => x[0].logical_and(x[1])),
        ["Or"] = new(x => x[0].logical_or(x[1])),
        ["Xor"] = new(x => x[0].logical_xor(x[1])),
        ["BitwiseNot"] = new(x => x[0].bitwise_not()),
        ["Where"] = new(x => where(x[0], x[1], x[2])),

        // saturate and round_mode only concern reals of 8 bits, which are refused.
        ["Cast"] = new(x => x[0].to(x.Module.TypeOf((OnnxType)x.Node.Int("to", 0))), "to", "saturate", "round_mode"),
        ["CastLike"] = new(x => x[0].to(x[1].dtype), "saturate", "round_mode"),
    };

    private static Tensor Fold(NodeCall x, Func<Tensor, Tensor, Tensor> combine) => x.Tensors.Skip(1).Aggregate(x[0], combine);

    private static Tensor Clip(NodeCall x)
    {
        if (x.Node.Opset < 11)
        {
            return x[0].clamp(x.Node.Float("min", float.NegativeInfinity), x.Node.Float("max", float.PositiveInfinity));
        }

        return x.Has(1) || x.Has(2) ? x[0].clamp(x.Optional(1), x.Optional(2)) : x[0];
    }

    // With a plain number as the exponent, libtorch squares by multiplying, which is many times faster.
    private static Tensor Power(NodeCall x) => x[0].is_floating_point() && x.Rank(1) == 0 && !x[1].requires_grad
        ? x[0].pow(x.Values(1)[0])
        : x[0].pow(x[1]).to(x[0].dtype);

    private static Tensor IsInfinite(NodeCall x)
    {
        var above = x.Flag("detect_positive", true) ? x[0].isposinf() : zeros_like(x[0], ScalarType.Bool);
        return x.Flag("detect_negative", true) ? above.logical_or(x[0].isneginf()) : above;
    }
}
