using Certify.Core.Options;

namespace Certify.Engine.Equilibria;

internal enum SolverKind
{
    Naive,
    Anderson,
    Broyden,
}

/// <summary>How a fixed point is sought. With the weights, it defines the classifier: another solver is another function.</summary>
internal sealed record SolverOptions
{
    public const int MaxSteps = 10_000;

    [Option("Plain iteration, Anderson acceleration or Broyden's method.", Shorthand = true)]
    public SolverKind Name { get; init; } = SolverKind.Anderson;

    [Option("The most evaluations of the cell.", Min = 1, Max = MaxSteps)]
    public int Steps { get; init; } = 30;

    [Option("A sample stops once ‖f(z) − z‖ is at most this share of ‖f(z)‖. With 0, every step is taken.", Min = 0, Below = 1)]
    public double Tolerance { get; init; }

    [Option("The earlier steps that are remembered: by default 5 by anderson and 30 by broyden.", Min = 1, Max = 100)]
    public int? Memory { get; init; }

    /// <summary>Such as "30 Anderson steps".</summary>
    public string Describe()
    {
        var steps = $"{Steps} {(Name == SolverKind.Naive ? "naive" : Name.ToString())} step{(Steps == 1 ? "" : "s")}";
        return Tolerance > 0 ? $"up to {steps}, to a tolerance of {Tolerance}" : steps;
    }
}
