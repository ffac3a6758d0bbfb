using Certify.Engine.Equilibria;
using Certify.Engine.Models.Torch;
using static TorchSharp.torch;

namespace Certify.Tests.Serialized;

public sealed class SolverTests
{
    private const int Size = 12;

    public SolverTests() => LibTorch.Start(Core.Contract.Device.Cpu);

    public static TheoryData<string> Solvers { get; } = [.. Enum.GetNames<SolverKind>()];

    [Theory]
    [MemberData(nameof(Solvers))]
    public void Each_solver_finds_the_known_fixed_point_of_a_contraction_and_stays_there(string name)
    {
        for (var seed = 0; seed < 5; seed++)
        {
            using var scope = NewDisposeScope();
            var (map, truth) = Contraction(seed, rows: 16, 0.7);
            foreach (var steps in new[] { 50, 200 })
            {
                var (state, taken) = FixedPoint.Solve(map, zeros_like(truth), Options(name) with { Steps = steps });
                Assert.Equal(steps, taken);
                Assert.InRange((state - truth).abs().max().item<float>(), 0, 1e-5);
            }
        }
    }

    [Fact]
    public void Anderson_and_Broyden_need_fewer_steps_than_plain_iteration_on_a_slow_contraction()
    {
        using var scope = NewDisposeScope();
        var (rates, truth) = (tensor(new[] { 0.97f, 0.9f, -0.8f }), Uniform(new Random(0), 4, 3));
        int Steps(SolverKind kind) => FixedPoint.Solve(
            z => truth + (rates * (z - truth)), zeros_like(truth), new SolverOptions { Name = kind, Steps = 1000, Tolerance = 1e-5 }).Steps;

        Assert.InRange(Steps(SolverKind.Naive), 150, 400);
        Assert.InRange(Steps(SolverKind.Anderson), 3, 50);
        Assert.InRange(Steps(SolverKind.Broyden), 3, 50);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void A_sample_stops_by_itself_whatever_else_is_in_its_batch(string name)
    {
        using var scope = NewDisposeScope();
        var (target, options) = (Uniform(new Random(1), 2, Size), Options(name) with { Tolerance = 1e-2 });
        (float[] Own, int Steps) Beside(float rate, float drift)
        {
            var (rates, drifts) = (tensor(new[] { 0.5f, rate }).unsqueeze(1), tensor(new[] { 0, drift }).unsqueeze(1));
            var (state, steps) = FixedPoint.Solve(z => target + (rates * (z - target).sin()) + drifts, zeros_like(target), options);
            return ([.. state[0].data<float>()], steps);
        }

        var (quick, wild, broken) = (Beside(0, 0), Beside(50, 1), Beside(0, float.NaN));
        Assert.InRange(quick.Steps, 2, 10);
        Assert.Equal(options.Steps, broken.Steps);
        Assert.Equal(quick.Own, wild.Own);
        Assert.Equal(quick.Own, broken.Own);
    }

    [Theory]
    [MemberData(nameof(Solvers))]
    public void A_start_at_the_fixed_point_is_kept_for_any_number_of_steps(string name)
    {
        using var scope = NewDisposeScope();
        var truth = Uniform(new Random(2), 3, Size).reshape(3, 3, 4);
        Assert.All(Enumerable.Range(1, 8), steps =>
            Assert.True(FixedPoint.Solve(_ => truth.clone(), truth, Options(name) with { Steps = steps, Memory = 2 })
                .State.allclose(truth)));
    }

    [Fact]
    public void Implicit_and_long_phantom_gradients_are_those_of_the_exact_fixed_point()
    {
        using var scope = NewDisposeScope();
        var random = new Random(3);
        var (weights, input) = ((Uniform(random, 4, 4) * 0.2).requires_grad_(), Uniform(random, 5, 4).requires_grad_());
        var model = new Equilibrium(x => x, u => zeros_like(u), (z, u) => z.mm(weights) + u, z => z);
        var exact = autograd.grad([input.mm(linalg.inv(eye(4) - weights)).square().sum()], [weights, input]);

        var state = model.Solve(input, new SolverOptions()).State;
        var phantom = model.Unroll(state, input, steps: 60, damping: 0.5).square().sum();
        var loss = state.requires_grad_().square().sum();
        foreach (var objective in new[] { phantom, loss + model.Implicit(loss, state, input, new SolverOptions()) })
        {
            Assert.All(autograd.grad([objective], [weights, input]).Zip(exact), pair =>
                Assert.True(pair.First.allclose(pair.Second, 1e-3, 1e-4)));
        }
    }

    [Fact]
    public void The_Jacobian_penalty_estimates_the_squared_Frobenius_norm_and_its_gradient()
    {
        using var scope = NewDisposeScope();
        var weights = Uniform(new Random(4), 4, 4).requires_grad_();
        var model = new Equilibrium(x => x, u => zeros_like(u), (z, u) => z.mm(weights) + u, z => z);
        var penalty = Training.TestTraining.Seeded(() => model.JacobianPenalty(zeros(50_000, 4), zeros(50_000, 4)));
        Assert.Equal(weights.square().sum().item<float>() / 4, penalty.item<float>(), 0.05);
        Assert.True(autograd.grad([penalty], [weights])[0].allclose(weights / 2, 0, 0.03));
    }

    private static SolverOptions Options(string name) => new() { Name = Enum.Parse<SolverKind>(name) };

    private static Tensor Uniform(Random random, int rows, int columns) =>
        tensor(Enumerable.Range(0, rows * columns).Select(_ => (2 * random.NextSingle()) - 1).ToArray()).reshape(rows, columns);

    // tanh is 1-Lipschitz and the matrix is orthogonal, so the map contracts by the rate, towards the point that it is built around.
    private static (Func<Tensor, Tensor> Map, Tensor Truth) Contraction(int seed, int rows, double rate)
    {
        var random = new Random(seed);
        var (weights, truth) = (linalg.qr(Uniform(random, Size, Size)).Q * rate, Uniform(random, rows, Size));
        var shift = truth - truth.mm(weights).tanh();
        return (z => z.mm(weights).tanh() + shift, truth);
    }
}
