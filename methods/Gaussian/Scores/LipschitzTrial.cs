using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Gaussian.Bounds;
using Certify.Methods.Shared.Inspection;
using static TorchSharp.torch;

namespace Certify.Methods.Gaussian.Scores;

/// <summary>
/// Looks for two inputs whose logits differ by more than <c>method.lipschitz</c> allows. It can refute the constant, but never prove it.
/// </summary>
internal static class LipschitzTrial
{
    private const int TrialItems = 4;

    // A constant that is tight must not be refuted by 16-bit rounding.
    private const double Rounding = 1.05;

    public static void Check(
        IReadOnlyList<Settings<GaussianOptions>> points, ClassifierFacts facts, IWorkspace workspace, Findings findings)
    {
        var stated = points.Where(point => point.Method.UsedMargin == Margin.Probability).Min(point => point.Method.Lipschitz);

        // The answers of a random model differ without any change to the input.
        if (stated is null || facts.OwnDraws == true)
        {
            return;
        }

        var slope = SteepestSlope(points[0], facts, workspace);
        if (slope > Rounding * stated)
        {
            findings.Error(
                "method.lipschitz",
                $"method.lipschitz = {stated} is too small: the logits of {points[0].Model!.Path} have a slope of at least {slope:G3}. "
                + "It must hold from the data's values, through model.scale, std, resize and any denoiser. Raise it, or leave it out.");
        }
    }

    private static double SteepestSlope(Settings<GaussianOptions> point, ClassifierFacts facts, IWorkspace workspace)
    {
        using var data = LabelledData.Classes(point.Data, workspace)(facts.Shape.Channels is 1 or 3 ? facts.Shape.Channels : null);
        try
        {
            var denoiser = point.Denoiser is { } given ? given with { Runtime = null } : null;
            using var model = ModelLoader.LoadDifferentiable(point.Model! with { Runtime = null }, denoiser, workspace);
            model.Expect(facts.Scores);
            return TrialInputs.Of(data, TrialItems).Where(trial => trial.Input.Shape == facts.Shape)
                .Select(trial => Slope(model, trial.Input, point.Method.Sigma, workspace))
                .Where(double.IsFinite).DefaultIfEmpty().Max();
        }
        catch (InputException)
        {
            // A model that gives no gradients can still be certified, on the assumption that the claim states.
            return 0;
        }
    }

    // The gradient only chooses the direction. The slope is measured between two answers, so a wrong gradient refutes nothing.
    private static double Slope(IDifferentiableModel model, Sample input, double step, IWorkspace workspace)
    {
        using var scope = NewDisposeScope();
        using var tracked = enable_grad();
        var (channels, height, width) = input.Shape;
        var start = tensor(input.Values, [1, channels, height, width], device: device(workspace.Device.ToString())).requires_grad_();
        var logits = model.Forward(start)[0];
        var leaders = logits.topk(2).indexes;
        Tensor Gap(Tensor all) => all.index_select(0, leaders).to(ScalarType.Float64).diff().sum();

        var gap = Gap(logits);
        if (!gap.requires_grad || autograd.grad([gap], [start], allow_unused: true)[0] is not { IsInvalid: false } direction)
        {
            return 0;
        }

        var moved = (start + (direction * step / direction.norm())).detach();

        // Two logits whose gap moves by g have together moved by at least g/√2.
        return ((Gap(model.Forward(moved)[0]) - gap).abs() / (moved - start).norm()).item<double>() / Math.Sqrt(2);
    }
}
