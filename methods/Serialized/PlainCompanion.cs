using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;
using Certify.Methods.Gaussian;
using Certify.Methods.Gaussian.Attack;
using Certify.Methods.Shared.Attacks;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Serialized;

/// <summary>
/// A companion of <c>gaussian</c> under this method's name. Both methods certify the same classifier, so it predicts, and is attacked,
/// in the same way.
/// </summary>
internal abstract class PlainCompanion<TSettings>(IMethod plain) : IMethod
{
    public MethodDescription Description { get; } =
        plain.Description with { Name = plain.Description.Name.Replace("gaussian", "serialized") };

    public Type SettingsType => typeof(TSettings);

    public IReadOnlyList<IMethod> Companions => [];

    public void Check(object settings, Findings findings) => plain.Check(Translate(settings), findings);

    public JsonObject Sampled(object settings, Func<string, InputPath, string>? path) => SampledOptions.Of(settings, path);

    public void CheckExtension(object earlier, object later, Findings findings) =>
        plain.CheckExtension(Translate(earlier), Translate(later), findings);

    public (InspectionResult Inspection, JsonElement Facts) Inspect(
        IReadOnlyList<object> points, IWorkspace workspace, Findings findings) =>
        plain.Inspect([.. points.Select(Translate)], workspace, findings);

    public ISampler Bind(Sampling<object, JsonElement> sampling) =>
        plain.Bind(sampling with { Points = [.. sampling.Points.Select(Translate)] });

    public Figures Compare(IReadOnlyList<(object Settings, PointSummary Summary)> points) =>
        plain.Compare([.. points.Select(point => (Translate(point.Settings), point.Summary))]);

    /// <summary>The settings that the companion of <c>gaussian</c> takes.</summary>
    protected virtual object Translate(object settings) => settings;
}

internal sealed class SerializedPredictor() : PlainCompanion<Settings<PredictOptions>>(Plain), IPredictor
{
    private static readonly GaussianPredictor Plain = new();

    public PredictionFields Fields(object settings) => Plain.Fields(settings);

    public object SettingsFor(object point, StoredRun? run)
    {
        var own = (Settings<SerializedOptions>)point;
        return Plain.SettingsFor(own.CopyTo(new Settings<GaussianOptions> { Data = own.Data, Method = own.Method.Plain() }), run);
    }
}

internal sealed class SerializedAttack() : PlainCompanion<AttackSettings<SerializedOptions, GaussianAttackOptions>>(new GaussianAttack())
{
    protected override object Translate(object settings)
    {
        var own = (AttackSettings<SerializedOptions, GaussianAttackOptions>)settings;
        return own.CopyTo(new AttackSettings<GaussianOptions, GaussianAttackOptions>
        {
            Data = own.Data,
            Method = own.Method.Plain(),
            Attack = own.Attack,
            Target = own.Target,
        });
    }
}
