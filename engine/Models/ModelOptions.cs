using Certify.Core.Options;
using Certify.Engine.Equilibria;
using Certify.Engine.Images;
using Certify.Engine.Models.Diffusion;

namespace Certify.Engine.Models;

internal enum Layout
{
    Nchw,
    Nhwc,

    /// <summary>Each input is one row: channel by channel, then row by row.</summary>
    Flat,

    /// <summary>Three axes, with the points or pixels last, as PointNet takes them.</summary>
    Ncp,

    /// <summary>Three axes, with the channels or coordinates last.</summary>
    Npc,

    /// <summary>Three axes, as an array of signals has them: N×channels×length.</summary>
    Ncl,
}

internal enum ChannelOrder
{
    Rgb,
    Bgr,
    Grey,
}

internal enum Precision
{
    Float32,
    Float16,
    Bfloat16,
    Float64,

    /// <summary>Float32, but NVIDIA's tensor cores keep only 11 bits of each factor of a product.</summary>
    Tf32,
}

/// <summary>A model file and the input that it expects: (pixel × scale − mean) / std, worked out after any noise or mask.</summary>
internal sealed record ModelOptions
{
    [Option("An ONNX or TorchScript file, or what certify train wrote.", Shorthand = true)]
    public required InputPath Path { get; init; }

    [Option("The order of the input's axes. By default an ONNX model's own, and otherwise nchw.")]
    public Layout? Layout { get; init; }

    [Option("The channels that the model takes. By default rgb, or grey for a model with one.")]
    public ChannelOrder? Channels { get; init; }

    [Option("Resizes images after any noise or mask: the shorter side, or [height, width].", Min = 1, Max = Data.DataOptions.MaxSide)]
    public IReadOnlyList<int>? Resize { get; init; }

    [Option("The filter of resize. By default bilinear.")]
    public Interpolation? Interpolation { get; init; }

    [Option("Multiplies pixels first: 255 for a model that takes 0 to 255.", Above = 0)]
    public double Scale { get; init; } = 1;

    [Option("Subtracted after scaling: one number, or one a channel in the model's order.")]
    public IReadOnlyList<double> Mean { get; init; } = [0];

    [Option("Divides last: one number, or one a channel in the model's order.", Above = 0)]
    public IReadOnlyList<double> Std { get; init; } = [1];

    [Option("Which of several outputs to use: its name, or its position from 0.")]
    public string? Output { get; init; }

    [Option("The number format to compute in; each is another classifier. By default the file's own.")]
    public Precision? Precision { get; init; }

    [Option("What computes the forward passes. By default lanes where it is the fastest, and otherwise standard.")]
    [Settled(earlier: "standard")]
    public ModelRuntime? Runtime { get; init; }

    [Option("For an equilibrium model, its solver. By default 30 Anderson steps.")]
    public SolverOptions? Solver { get; init; }

    [Option("Makes a denoiser one step of a diffusion network, at the timestep that matches the noise.")]
    public DiffusionOptions? Diffusion { get; init; }

    /// <summary>What a diffusion network gets as its second input.</summary>
    public double? Timestep { get; init; }

    /// <summary>It gives maps of scores, whose top classes a GPU should be ready to find.</summary>
    public bool Segments { get; init; }

    /// <summary>The last channel is a mask, which a model with two inputs gets as its second.</summary>
    public bool TakesMask { get; init; }

    /// <summary>What stops a TorchScript model with an error, should it ever come to do it.</summary>
    public Effects Forbidden { get; init; }

    public ModelOptions Forbidding(Effects effects) => this with { Forbidden = effects };

    // Points share samples when their settings are equal, so the lists compare by content.
    public bool Equals(ModelOptions? other) =>
        other is not null && Scalars().Equals(other.Scalars()) && Solver == other.Solver && Diffusion == other.Diffusion
        && Mean.SequenceEqual(other.Mean) && Std.SequenceEqual(other.Std)
        && (Resize ?? []).SequenceEqual(other.Resize ?? []) && Interpolation == other.Interpolation;

    public override int GetHashCode() => Scalars().GetHashCode();

    private (InputPath, Layout?, ChannelOrder?, double, string?, Precision?, ModelRuntime?, bool) Scalars() =>
        (Path, Layout, Channels, Scale, Output, Precision, Runtime, TakesMask);
}
