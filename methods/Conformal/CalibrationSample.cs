using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Conformal;

/// <summary>
/// Looks for signs that new inputs will not be exchangeable with the calibration items. The run's own splits are random, so its
/// coverage looks right even then, and only the threshold for <c>certify predict</c> is wrong.
/// </summary>
internal static class CalibrationSample
{
    // Fewer labels can be in order by chance.
    private const int FewestSorted = 20;

    /// <summary>Warns of each sign, and adds it to the inspection's caveat.</summary>
    public static InspectionResult Check(
        Settings<ConformalOptions> point, InspectionResult inspection, ClassifierFacts facts, IInputFiles files, Findings findings)
    {
        int? channels = facts.Shape.Channels is 1 or 3 ? facts.Shape.Channels : null;
        IDataSet<int> Open(DataOptions data) => DataSets.OpenClassification(data, files, channels);

        if (IsTrainingData(point, inspection, Open, files))
        {
            Add("These are training data, so the threshold may cover far fewer new inputs.", "Calibrate on data that the model never saw.");
        }

        if (LastClassReached(point.Data, inspection.Rows, Open) is { } last && last < facts.Classes - 1)
        {
            Add($"The data is sorted by class, and data.max ends it at class {last} of {facts.Classes}, so the threshold does not hold "
                + "for the later ones.", "Use data.skip in its place.");
        }

        return inspection;

        void Add(string caveat, string advice)
        {
            findings.Warn("data", $"{point.Data.Path}: {caveat} {advice}");
            inspection = inspection.WithCaveat(caveat);
        }
    }

    private static bool IsTrainingData(
        Settings<ConformalOptions> point, InspectionResult inspection, Func<DataOptions, IDataSet<int>> open, IInputFiles files)
    {
        if (point.Data.Split is { } split && Splits.Of(split) == "train")
        {
            return true;
        }

        var path = files.Resolve(point.Data.Path);
        return new[] { point.Model, point.Denoiser }.OfType<ModelOptions>().Any(model =>
        {
            var record = TrainedModels.Record(files.Resolve(model.Path));
            if (record?.Inputs?.GetValueOrDefault("data") is not { } trainedOn)
            {
                return false;
            }

            if (inspection.Inputs.Any(input => input.Sha256 == trainedOn))
            {
                return true;
            }

            // The hash covers the chosen items alone, so the training's are chosen again. A whole folder would take too long to hash.
            if (!File.Exists(path) || record.Settings?["data"] is not System.Text.Json.Nodes.JsonObject stored
                || (string?)stored["path"] != Path.GetFileName(path))
            {
                return false;
            }

            using var data = open(point.Data with { Skip = (int?)stored["skip"] ?? 1, Max = (int?)stored["max"] });
            return data.Hash("data").Sha256 == trainedOn;
        });
    }

    /// <summary>Null unless <c>data.max</c> cuts off data whose labels never fall.</summary>
    private static int? LastClassReached(DataOptions options, int rows, Func<DataOptions, IDataSet<int>> open)
    {
        if (options.Max is not > 0 || rows < FewestSorted || rows < Selection.Of(options, int.MaxValue).Count)
        {
            return null;
        }

        using var data = open(options);
        int[] labels = [.. Enumerable.Range(0, data.Count).Select(data.Label)];
        return labels.SequenceEqual(labels.Order()) ? labels[^1] : null;
    }
}
