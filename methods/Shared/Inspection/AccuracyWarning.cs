using System.Numerics.Tensors;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection;

/// <summary>
/// Warns of a model that was never trained under the method's noise, or is given the wrong input, before hours are spent.
/// </summary>
internal static class AccuracyWarning
{
    // Fewer items than this say nothing about accuracy.
    private const int FewestItems = 4;
    private const int FewestDraws = 24;

    public static void Check(
        ModelInspection model, ModelNeeds needs, int classes, IReadOnlyList<(Sample Input, int Label)> items, Findings findings) =>
        Check(model, needs, classes, [.. items.Select(item => (item.Input, item.Label < 0 ? [] : new[] { item.Label }))], findings);

    /// <summary>For sets of labels: an answer is right where its highest class is among them.</summary>
    public static void Check(
        ModelInspection model, ModelNeeds needs, int classes, IReadOnlyList<(Sample Input, int[] Labels)> items, Findings findings)
    {
        var labelled = items.Where(item => item.Labels.Length > 0).ToList();
        if (labelled.Count < FewestItems)
        {
            return;
        }

        double Accuracy(int draws, Func<Sample, int, Sample> see) => Enumerable.Range(0, draws * labelled.Count)
            .Average(draw => labelled[draw % labelled.Count] is var item
                && item.Labels.Contains(Predict(model, see(item.Input, draw))) ? 1.0 : 0);

        double? clean = needs.InputShape is null ? Accuracy(1, (input, _) => input) : null;
        double? noisy = needs.Noise is null ? null
            : Accuracy(
                (FewestDraws + labelled.Count - 1) / labelled.Count, (input, draw) => ClassifierInspection.Perturb(input, needs, draw));
        Judge(model, needs, classes, labelled.Count, (clean, noisy), findings);
    }

    /// <summary>Warns if the accuracies that were measured on so many items are poor.</summary>
    public static void Judge(
        ModelInspection model, ModelNeeds needs, int classes, int items, (double?, double?) accuracy, Findings findings)
    {
        var (clean, noisy) = accuracy;
        string?[] figures = [clean is null ? null : $"{100 * clean:0}% on unchanged inputs",
            noisy is null ? null : $"{100 * noisy:0}% under {needs.NoiseName}"];
        var measured = $"On {items} items, the accuracy of {model.Path} is {string.Join(" and ", figures.OfType<string>())}.";

        // A third of the way from guessing to perfect.
        var poor = (1.0 / classes) + ((1 - (1.0 / classes)) / 3);
        if (Math.Max(clean ?? 0, noisy ?? 0) < poor)
        {
            findings.Warn(
                "model", $"{measured} Check model.mean, model.std, model.scale and model.channels, and the order of the classes.");
        }
        else if (noisy < 0.6 * clean)
        {
            findings.Warn(
                "model", $"{measured} Few items will be certified. Use a model trained under that noise (certify train), or a denoiser.");
        }
    }

    // Maps vote with their sums.
    private static int Predict(ModelInspection model, Sample input)
    {
        var (values, dimensions) = model.Answer(input);
        float[] sums = [.. values.Chunk(values.Length / dimensions[0]).Select(map => TensorPrimitives.Sum(map))];
        return TensorPrimitives.IsFiniteAll<float>(sums) ? Scores.Top(sums) : -1;
    }
}
