using Certify.Engine.Equilibria;
using Certify.Engine.Networks.Onnx;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>What is subtracted from each channel, and what the difference is divided by.</summary>
internal sealed record Normalisation(IReadOnlyList<float> Mean, IReadOnlyList<float> Std)
{
    /// <summary>The same for the first channels, leaving any further ones, such as a recipe's indicators, as they are.</summary>
    public Normalisation For(int channels) =>
        new([.. Mean.Concat(Enumerable.Repeat(0f, channels)).Take(channels)],
            [.. Std.Concat(Enumerable.Repeat(1f, channels)).Take(channels)]);
}

/// <summary>A built-in network behind its normalisation: it takes N×C×H×W pixels as methods see them.</summary>
internal sealed class Network : Block, IOnnxLayer
{
    public Network(Architecture architecture, Shape input, int outputs, Normalisation? normalisation)
    {
        Architecture = architecture;
        Input = input;
        Outputs = outputs;
        Normalisation = architecture.Normalises ? normalisation?.For(input.Channels) : null;
        Body = Add("body", architecture.Build(input, outputs));
        if (Normalisation is not null)
        {
            register_buffer("mean", tensor([.. Normalisation.Mean], [1, input.Channels, 1, 1]));
            register_buffer("std", tensor([.. Normalisation.Std], [1, input.Channels, 1, 1]));
        }

        LiveTensors.NoteParameters(parameters().Count());

        // The network owns its tensors, whatever scope it was made in.
        foreach (var value in state_dict().Values)
        {
            value.DetachFromDisposeScope();
        }
    }

    public Architecture Architecture { get; }

    /// <summary>The size of the inputs that it was trained on.</summary>
    public Shape Input { get; }

    public int Outputs { get; }

    public Normalisation? Normalisation { get; }

    /// <summary>What <see cref="Architecture.Build"/> made. It takes the result of <see cref="Normalise"/>.</summary>
    public nn.Module<Tensor, Tensor> Body { get; }

    /// <summary>The parts of <see cref="Body"/>, where that is an equilibrium model.</summary>
    public Equilibrium? Equilibrium => (Body as MultiscaleEquilibrium)?.Equilibrium;

    public Tensor Normalise(Tensor pixels) =>
        Normalisation is null ? pixels.alias() : pixels.sub(get_buffer("mean")!).div_(get_buffer("std")!);

    public override Tensor forward(Tensor input)
    {
        using var scope = NewDisposeScope();
        return Body.call(Normalise(input)).MoveToOuterDisposeScope();
    }

    public string Export(LayerWriter graph, string input)
    {
        if (Normalisation is not null)
        {
            var centred = graph.Node("Sub", [input, graph.Constant(get_buffer("mean")!)]);
            input = graph.Node("Div", [centred, graph.Constant(get_buffer("std")!)]);
        }

        return graph.Layer(Body, input);
    }
}
