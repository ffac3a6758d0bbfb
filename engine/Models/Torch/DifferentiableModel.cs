using Certify.Core.Contract;
using Certify.Engine.Equilibria;
using Certify.Engine.Images;
using static TorchSharp.torch;

namespace Certify.Engine.Models.Torch;

/// <summary>The steps of <see cref="LoadedModel"/> as tensor operations, so that gradients reach the pixels.</summary>
internal sealed class DifferentiableModel(ModelStage model, ModelStage? denoiser, IWorkspace workspace)
    : LoadedModel(model, denoiser, workspace), IDifferentiableModel
{
    private ScoreKind? _scores;

    public nn.Module Module => ((TorchBackend)Model.Backend).Module;

    public Equilibrium? Equilibrium => ((TorchBackend)Model.Backend).Equilibrium;

    public void Expect(ScoreKind scores) => _scores = scores;

    public Tensor Forward(Tensor pixels)
    {
        LibTorch.MakeRepeatable();
        using var scope = NewDisposeScope();
        var shape = new Shape((int)pixels.shape[1], (int)pixels.shape[2], (int)pixels.shape[3]);
        _scores ??= DetectScores(Denoised(shape), pixels.device);
        var answer = Answer(Model, Denoiser is null ? pixels : Denoise(Denoiser, pixels, shape), Denoised(shape));
        Workspace.CountPasses(pixels.shape[0]);
        return (_scores == ScoreKind.Probabilities ? answer.clamp_min(Scores.SmallestProbability).log() : answer.alias())
            .MoveToOuterDisposeScope();
    }

    private static Tensor Answer(ModelStage stage, Tensor pixels, Shape shape)
    {
        pixels = stage.Resizer.For(shape) is { } resizer ? Resize(pixels, resizer) : pixels;
        var (form, count) = (stage.Form(stage.Resized(shape)), (int)pixels.shape[0]);
        var input = form.KeepsValues
            ? pixels
            : (Reorder(pixels, form) * PerChannel(form.Factors, pixels)) + PerChannel(form.Offsets, pixels);
        try
        {
            input = (form.ChannelsLast ? input.permute(0, 2, 3, 1) : input).reshape(form.Dimensions(count));
            var output = ((TorchBackend)stage.Backend).Forward(input);
            output = stage.Diffusion?.Denoise(input, output, form.ChannelsLast) ?? output;
            var dimensions = stage.AnswerDimensions(output.shape, form, count);
            output = form.ChannelsLast && dimensions.Length == 3 ? output.movedim([-1], [-3]) : output;
            return output.reshape([count, .. dimensions.Select(length => (long)length)]);
        }
        catch (BackendException error)
        {
            throw stage.Explain(error, form, count);
        }
    }

    private static Tensor Denoise(ModelStage stage, Tensor pixels, Shape shape)
    {
        var answer = Answer(stage, pixels, shape);
        var seen = stage.Resized(shape);
        var form = stage.Form(seen);
        RequireImage(stage, [.. answer.shape.Skip(1).Select(length => (int)length)], seen);
        answer = answer.reshape(-1, seen.Channels, seen.Height, seen.Width);
        return form.KeepsValues ? answer : Reorder((answer - PerChannel(form.Offsets, pixels)) / PerChannel(form.Factors, pixels), form);
    }

    // Two products with the weights of the forward path. Unlike interpolate's, their gradients repeat exactly on a GPU.
    private static Tensor Resize(Tensor images, PlaneResizer resizer)
    {
        Tensor Weights(Resampler axis) => tensor(axis.Matrix()).to(images.dtype, images.device);
        return Weights(resizer.Down).matmul(images.matmul(Weights(resizer.Across).t()));
    }

    // Exchanging red and blue is its own inverse.
    private static Tensor Reorder(Tensor images, InputForm form) => images.index_select(1, tensor(form.Sources, device: images.device));

    private static Tensor PerChannel(float[] values, Tensor images) => tensor(values, device: images.device).reshape(1, -1, 1, 1);

    // On a fixed input, so that every worker comes to the same answer whichever item it meets first.
    private ScoreKind DetectScores(Shape shape, TorchSharp.torch.Device device)
    {
        using var noGradients = no_grad();
        var training = Module.training;
        Module.eval();
        var ramp = linspace(0, 1, shape.Length, device: device).reshape(1, shape.Channels, shape.Height, shape.Width);
        var answer = Answer(Model, ramp, shape);
        Module.train(training);
        return Scores.Detect([[.. answer.cpu().contiguous().data<float>()]], (int)answer.shape[1]);
    }
}
