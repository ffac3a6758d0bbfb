using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Data.Numbers;
using Certify.Engine.Models;
using Certify.Methods.Bayesian.Networks;
using Certify.Methods.Bayesian.Posteriors;
using Certify.Methods.Bayesian.Propagation;
using Certify.Methods.Shared.Bounds;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Bayesian;

/// <summary>Opens a posterior and its data, checks them against each other, and says what a sweep can reach.</summary>
internal static class BayesianInspection
{
    public static (InspectionResult Inspection, BayesianFacts Facts) Of(
        IReadOnlyList<BayesianSettings> points, IWorkspace workspace, Findings findings) =>
        Inspect(points[0], workspace, findings, (inspection, facts, posterior, data) =>
        {
            BoxOf(points[0], facts, posterior);
            foreach (var point in points)
            {
                BayesianChecks.Check(point, facts, data, findings);
            }

            findings.ThrowIfErrors();
            var whole = inspection with
            {
                ForwardPasses = (long)data.Count * points.Max(facts.Boxes),
                Notes = [.. inspection.Notes, .. points.Select(point => Reach(point, facts, findings)).Distinct()],
            };
            return (whole, facts);
        });

    /// <summary>What certificates and predictions share.</summary>
    /// <param name="finish">Adds its own checks and the cost, while the posterior and the data are open.</param>
    public static TResult Inspect<TResult>(
        BayesianSettings shared,
        IWorkspace workspace,
        Findings findings,
        Func<InspectionResult, BayesianFacts, Posterior, IDataSet, TResult> finish)
    {
        var (opened, facts) = Open(shared, workspace);
        using var posterior = opened;
        using var data = OpenData(shared.Data, facts.IsRegression, facts.Channels, workspace.Files);
        CheckFeatures(shared, data, workspace.Files, findings);
        var inspection = new InspectionResult
        {
            Items = data.Count,
            Rows = data.Count,
            Batch = shared.Batch ?? NetworkBounds.GroupSize(posterior.Layers, shared.Method.Propagation),
            ForwardPasses = 0,
            Inputs = [PosteriorFile.Hash(shared.Model, workspace.Files), data.Hash("data")],
            Precision = "float64",
            Caveat = posterior.AssumesRelu
                ? "The posterior lists no layers, so this assumes ReLU between its dense ones; model.layers can name another activation."
                : null,
            ClassNames = data.ClassNames,
            Space = InputSpaces.Of(data, shared.Data, [TrialInputs.Of(data, 1)[0].Input], models: null, findings),
            Notes = [Describe(posterior)],
        };
        return finish(inspection, facts, posterior, data);
    }

    public static IDataSet OpenData(DataOptions options, bool regression, int? channels, IInputFiles files) =>
        regression ? TargetSet.Open(new DataLocation(options, files)) : DataSets.OpenClassification(options, files, channels);

    public static InputBox BoxOf(BayesianSettings point, BayesianFacts facts, Posterior posterior) =>
        InputBox.Of(point.Method.Epsilon, point.Method, facts.Clips(point), posterior.Layers[0], "method");

    // The posterior is built for the data's size, and only then shows which kind of data it needs, and whether it takes grey images.
    private static (Posterior, BayesianFacts) Open(BayesianSettings point, IWorkspace workspace)
    {
        var (ofData, ofModel) = (new List<InputException>(), new List<InputException>());
        foreach (var (regression, channels) in new (bool, int?)[] { (false, null), (true, null), (false, 1), (false, 3) })
        {
            var errors = ofData;
            try
            {
                using var data = OpenData(point.Data, regression, channels, workspace.Files);
                var shape = TrialInputs.Of(data, 1)[0].Input.Shape;
                errors = ofModel;
                var posterior = PosteriorFile.Read(point.Model, shape, workspace);
                var outputs = posterior.Layers[^1].Output.Length;
                if (outputs == 1 && !regression)
                {
                    // Rows of an array that passed for classes have another shape when they are read for a regression.
                    posterior.Dispose();
                    using var targets = OpenData(point.Data, regression: true, channels, workspace.Files);
                    shape = TrialInputs.Of(targets, 1)[0].Input.Shape;
                    posterior = PosteriorFile.Read(point.Model, shape, workspace);
                }

                var facts = new BayesianFacts(shape, channels, outputs, posterior.RandomWeights, posterior.Samples);
                return (posterior, facts with { InputKind = data.Kind });
            }
            catch (InputException error)
            {
                errors.Add(error);
            }
        }

        throw ofModel.FirstOrDefault() ?? ofData[point.Method.Tolerance is null ? 0 : 1];
    }

    // Features are taken by position, so a table whose columns were rearranged would be misread without a sign.
    private static void CheckFeatures(BayesianSettings point, IDataSet data, IInputFiles files, Findings findings)
    {
        var names = StringComparer.OrdinalIgnoreCase;
        if (data.FeatureNames is { } found && TrainedModels.Record(files.Resolve(point.Model.Path))?.FeatureNames is { } trained
            && !found.SequenceEqual(trained, names))
        {
            findings.Add(new Finding(found.ToHashSet(names).SetEquals(trained), "data",
                $"{point.Data.Path} has the features {Excerpt.Of(found)}, but {point.Model.Path} was trained on {Excerpt.Of(trained)}. "
                + "Set data.features to the columns in the model's order."));
        }
    }

    private static string Describe(Posterior posterior) =>
        $"The network has {posterior.Weights:N0} weights: " + string.Join(", ", posterior.Layers.Select(layer => layer switch
        {
            Affine { Window: null } => $"dense {layer.Output.Length}",
            Affine => $"convolution {layer.Output}",
            Pool pool => $"{(pool.Largest ? "max" : "avg")}pool {pool.Side}",
            Squash squash => squash.Logistic ? "sigmoid" : "tanh",
            Relu => "relu",
            _ => "rescale",
        })) + ".";

    private static string Reach(BayesianSettings point, BayesianFacts facts, Findings findings)
    {
        var boxes = facts.Boxes(point);
        if (facts.Family(point) is not { } family)
        {
            return $"{boxes:N0} of the {facts.Samples:N0} stored samples are bounded, "
                + $"so no lower bound can pass {(double)boxes / facts.Samples:G6}.";
        }

        var covered = Outward.Down(facts.Cover(point).Union(Enumerable.Range(0, boxes)));
        if (family.Samples > 0 && family.Log10Mass(family.Centred.Count) is < -6 and var exponent)
        {
            findings.Warn("method.margin", $"At method.margin = {family.Margin}, a box about a sample holds about 10^{exponent:0} "
                + $"of the posterior. With {family.Weights:N0} random weights, "
                + $"half of it needs {Masses.BoxFamily.DefaultMargin(family.Weights)}.");
        }

        return $"{family.Centred.Count} boxes about the mean and {family.Samples:N0} of ±{family.Margin} deviations about samples "
            + $"are known to cover {covered} of the posterior.";
    }
}
