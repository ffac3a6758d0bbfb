using System.Collections.Frozen;
using System.Globalization;

namespace Certify.Engine.Models.Torch.Code;

/// <summary>PyTorch's operators that draw random numbers, and the arguments that switch them off.</summary>
internal static class RandomOperators
{
    private static readonly FrozenSet<string> Unconditional = FrozenSet.Create(
        "rand", "randn", "randint", "randperm", "rand_like", "randn_like", "randint_like", "random", "uniform", "normal", "log_normal",
        "bernoulli", "binomial", "multinomial", "poisson", "exponential", "geometric", "cauchy", "_standard_gamma", "_sample_dirichlet");

    /// <summary>The conditions, as source, under all of which the call draws; null if it never does in evaluation mode.</summary>
    public static IReadOnlyList<string>? Conditions(Call call, ModuleState state)
    {
        var name = call.Operator.TrimEnd('_');

        // A recurrent layer's form for packed sequences has one more argument before its switches.
        var packed = call.Arguments is [_, _, _, _, "True" or "False", ..] ? 1 : 0;
        var (rate, training) = name switch
        {
            "dropout" or "feature_dropout" or "alpha_dropout" or "feature_alpha_dropout" =>
                (call.Argument(1, "p"), call.Argument(2, "train")),
            "native_dropout" => (call.Argument(1, "p"), call.Argument(2, "train") is "False" ? "False" : "True"),
            "lstm" or "gru" or "rnn_tanh" or "rnn_relu" when packed == 1 || call.Arguments is [_, _, _, "True" or "False", ..] =>
                (call.Argument(5 + packed, "dropout"), call.Argument(6 + packed, "train")),
            "scaled_dot_product_attention" => (call.Argument(4, "dropout_p"), "True"),
            "rrelu" => ("1.", call.Argument(3, "training")),
            "rrelu_with_noise" => ("1.", call.Argument(4, "training")),
            _ => Unconditional.Contains(name) ? ("1.", "True") : (null, null),
        };
        var isNumber = double.TryParse(rate, CultureInfo.InvariantCulture, out var number);
        if (rate is null || (isNumber && number == 0) || training is null or "False"
            || state.AttributeOf(training, views: false) == "training")
        {
            return null;
        }

        string?[] conditions = [training == "True" ? null : training, isNumber ? null : $"torch.gt({rate}, 0.)"];
        return [.. conditions.OfType<string>()];
    }
}
