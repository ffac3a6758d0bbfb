using System.Text.Json.Nodes;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Methods.Shared.Inspection;
using Certify.Methods.Shared.PredictionSets;

namespace Certify.Methods.Conformal.Prediction;

/// <summary>The threshold in a point's metrics, with all that it was calibrated for. It says nothing of any other score.</summary>
internal static class SavedThreshold
{
    private const string Threshold = "threshold";
    private const string Conditions = "calibrated_for";

    public static void Write(
        JsonObject metrics, double threshold, Settings<ConformalOptions> point, ClassifierFacts facts, InspectionResult inspection)
    {
        var conditions = SettingsOf(point);
        conditions["inputs"] = new JsonArray([.. Calibration.Inputs(facts, inspection).Select(input => JsonValue.Create(input))]);
        metrics[Threshold] = double.IsFinite(threshold) ? threshold : null;
        metrics[Conditions] = conditions;
    }

    /// <exception cref="InputException">The point is no longer the one that was calibrated.</exception>
    public static SetPredictOptions Read(JsonObject metrics, Settings<ConformalOptions> point)
    {
        var conditions = metrics[Conditions]!;
        Calibration.RequireSettings(conditions, SettingsOf(point));
        return new SetPredictOptions
        {
            Sets = point.Method,
            Threshold = (double?)metrics[Threshold],
            Inputs = [.. conditions["inputs"]!.AsArray().Select(input => (string)input!)],
        };
    }

    private static JsonObject SettingsOf(Settings<ConformalOptions> point)
    {
        var options = point.Method with { Variant = point.Method.UsedVariant, Sigma = point.Method.Noise };
        return Calibration.Settings(point, options, ["splits", "calibration"], options.PixelSigma);
    }
}
