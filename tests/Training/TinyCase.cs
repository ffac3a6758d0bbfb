using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Networks;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Engine.Training.Optimisation;
using static TorchSharp.torch;

namespace Certify.Tests.Training;

/// <summary>
/// Two inputs of four values and a linear model, in float64. The model records what it is given, so a test can learn the noise
/// that a recipe drew. The static members repeat the arithmetic with loops and finite differences, and without libtorch.
/// </summary>
internal sealed class TinyCase : Trainee
{
    public const int Length = 4;

    public static readonly double[][] Inputs = [[0.2, 0.9, 0.5, 0.02], [0.7, 0.1, 0.97, 0.4]];
    public static readonly int[] Labels = [2, 0];

    private readonly long[] _answer;

    /// <param name="answer">The dimensions of one input's output.</param>
    public TinyCase(params long[] answer)
        : base(Dense(answer.Aggregate(1L, (product, length) => product * length)))
    {
        _answer = answer;
        Step =
            new TrainingStep(new TrainingContext(this, new Classes(), new OptimizerOptions(), new LocalWorkspace(), 2, Steps: 10), 9, 0, 0);
    }

    public TrainingStep Step { get; }

    public Batch Batch { get; } =
        new(tensor([.. Inputs.SelectMany(x => x)], [2, 1, 2, 2], ScalarType.Float64), tensor(Labels, ScalarType.Int64));

    /// <summary>The inputs of each forward pass.</summary>
    public List<double[][]> Seen { get; } = [];

    /// <summary>What the linear model is applied to.</summary>
    public Func<Tensor, Tensor> Features { get; init; } = pixels => pixels;

    public double[] Values => [.. Weights[0].data<double>()];

    public static double[] Linear(double[] weights, double[] x) =>
        [.. weights.Chunk(Length).Select(row => row.Zip(x, (w, v) => w * v).Sum())];

    public static double[] Softmax(double[] logits) => [.. logits.Select(logit => Math.Exp(logit) / logits.Sum(Math.Exp))];

    public static double[] Add(double[] left, double[] right, double scale = 1) => [.. left.Zip(right, (a, b) => a + (scale * b))];

    public static double Norm(double[] x) => Math.Sqrt(x.Sum(value => value * value));

    public static double[] Slope(Func<double[], double> function, double[] at) =>
    [
        .. at.Select((_, axis) => at.Select((_, other) => other == axis ? 1e-6 : 0).ToArray())
            .Select(nudge => (function(Add(at, nudge)) - function(Add(at, nudge, -1))) / 2e-6),
    ];

    public override Tensor Forward(Tensor pixels)
    {
        Seen.Add([.. pixels.detach().data<double>().Chunk(Length)]);
        return nn.functional.linear(Features(pixels).flatten(1), Weights[0]).reshape([-1, .. _answer]);
    }

    /// <summary>Checks a loss and its gradient against a function of the weights.</summary>
    public void AssertLoss(Func<double[], double> expected, Tensor loss, double tolerance = 1e-7)
    {
        Vectors.Close(expected(Values), loss.item<double>(), tolerance);
        var gradient = autograd.grad([loss], [Weights[0]])[0].data<double>().ToArray();
        Assert.Equal(Slope(expected, Values), gradient, (left, right) => Math.Abs(left - right) < tolerance);
        Assert.True(Norm(gradient) > 0.01);
    }

    public override void Save(string path, TrainingRecord record, IEnumerable<KeyValuePair<string, Tensor>> extras) =>
        throw new NotSupportedException();

    public override void Dispose() => Module.Dispose();

    private static TorchSharp.Modules.Linear Dense(long outputs) =>
        nn.Linear(nn.Parameter((arange(outputs * Length, ScalarType.Float64) * 2.3).sin().mul(2).reshape(outputs, Length)));

    private sealed class Classes : TrainingSet
    {
        public override Shape Shape => new(1, 2, 2);

        public override int Outputs => 3;

        protected override IEnumerable<int> Positions => [0, 1];

        public override string Hash() => "";

        public override Pending<Batch> Load(int[] positions, Random random) => null;

        public override void Dispose()
        {
        }
    }
}
