using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <param name="Name">The value of <c>method.name</c>.</param>
/// <param name="Task">What the model does, such as "classification".</param>
/// <param name="Threat">The attacker, in a few words.</param>
/// <param name="Source">Authors and year of the paper.</param>
internal sealed record MethodDescription(string Name, string Task, string Threat, string Source);

/// <summary>
/// A method as the grains and the client see it, without its types. Methods derive from <see cref="Method{TSettings, TFacts}"/>.
/// </summary>
internal interface IMethod
{
    MethodDescription Description { get; }

    /// <summary>The options record of a whole point: model, data, method and seed.</summary>
    Type SettingsType { get; }

    /// <summary>Methods that only a command starts, such as this method's attack. Each is named <c>METHOD/ROLE</c>.</summary>
    IReadOnlyList<IMethod> Companions { get; }

    /// <summary>The training recipes whose models suit the method. A model from any other gets a warning; none means that all do.</summary>
    IReadOnlyList<string> Recipes => [];

    void Check(object settings, Findings findings);

    JsonObject Sampled(object settings, Func<string, InputPath, string>? path);

    void CheckExtension(object earlier, object later, Findings findings);

    (InspectionResult Inspection, JsonElement Facts) Inspect(IReadOnlyList<object> points, IWorkspace workspace, Findings findings);

    ISampler Bind(Sampling<object, JsonElement> sampling);

    Figures Compare(IReadOnlyList<(object Settings, PointSummary Summary)> points);
}

/// <summary>A method bound to one sampling: it makes the three parts that do the work.</summary>
internal interface ISampler
{
    IEvaluator Prepare(IWorkspace workspace);

    ITallier CreateTallier();

    /// <param name="point">The position in the sampling's points.</param>
    ICertifier CreateCertifier(int point);
}

/// <summary>
/// A certification method. Its work is split three ways: an <see cref="Evaluator{TTally, TUnit, TPartial}"/> runs the model in a
/// worker, a <see cref="Tallier{TTally, TUnit, TPartial, TEvidence}"/> plans and merges in the item grain, and a
/// <see cref="Certifier{TEvidence, TCertificate}"/> turns evidence into certificates and those into a summary.
/// </summary>
/// <typeparam name="TSettings">
/// The options record of a point. Its <c>Method</c> property holds the keys beside <c>method.name</c>.
/// </typeparam>
/// <typeparam name="TFacts">A small JSON-serialisable record of what inspection found.</typeparam>
internal abstract class Method<TSettings, TFacts> : IMethod
    where TSettings : class
    where TFacts : class
{
    public abstract MethodDescription Description { get; }

    public Type SettingsType => typeof(TSettings);

    public virtual IReadOnlyList<IMethod> Companions => [];

    public virtual IReadOnlyList<string> Recipes => [];

    /// <summary>Checks what the option attributes cannot, without opening a file.</summary>
    public virtual void Check(TSettings settings, Findings findings)
    {
    }

    /// <summary>
    /// The settings without the options that are marked <see cref="OnlyDecidesAttribute"/>. Points equal under it share samples.
    /// </summary>
    /// <param name="path">What to write for a path, given its dotted key; by default its location.</param>
    public virtual JsonObject Sampled(TSettings settings, Func<string, InputPath, string>? path) => SampledOptions.Of(settings, path);

    /// <summary>Checks that a finished point's samples can go on to <paramref name="later"/>, which samples the same things.</summary>
    public virtual void CheckExtension(TSettings earlier, TSettings later, Findings findings) =>
        findings.Error("method", $"--extend does not apply to {Description.Name}. Use a new output folder.");

    /// <summary>Opens, checks and hashes the model and data of points that share samples. It runs where the files are.</summary>
    /// <exception cref="InputException">An input cannot be used.</exception>
    public abstract (InspectionResult Inspection, TFacts Facts) Inspect(
        IReadOnlyList<TSettings> points, IWorkspace workspace, Findings findings);

    /// <summary>Loads what all items share. It runs once a worker and sampling, on a compute thread.</summary>
    public abstract IEvaluator Prepare(Sampling<TSettings, TFacts> sampling, IWorkspace workspace);

    /// <summary>Must open no file: it also runs on silos that only coordinate.</summary>
    public abstract ITallier CreateTallier(Sampling<TSettings, TFacts> sampling);

    /// <summary>Must open no file: <c>verify</c> and <c>report</c> work without the model and data.</summary>
    public abstract ICertifier CreateCertifier(TSettings point, Sampling<TSettings, TFacts> sampling);

    /// <summary>Tables and plots across all of a sweep's points of this method, such as gain tables and Pareto fronts.</summary>
    public virtual Figures Compare(IReadOnlyList<(TSettings Settings, PointSummary Summary)> points) => new();

    void IMethod.Check(object settings, Findings findings) => Check((TSettings)settings, findings);

    JsonObject IMethod.Sampled(object settings, Func<string, InputPath, string>? path) => Sampled((TSettings)settings, path);

    void IMethod.CheckExtension(object earlier, object later, Findings findings) =>
        CheckExtension((TSettings)earlier, (TSettings)later, findings);

    (InspectionResult, JsonElement) IMethod.Inspect(IReadOnlyList<object> points, IWorkspace workspace, Findings findings)
    {
        var (inspection, facts) = Inspect([.. points.Cast<TSettings>()], workspace, findings);
        return (inspection, JsonSerializer.SerializeToElement(facts, Json.Compact));
    }

    ISampler IMethod.Bind(Sampling<object, JsonElement> sampling) =>
        new Sampler(
            this, new([.. sampling.Points.Cast<TSettings>()], sampling.Facts.Deserialize<TFacts>(Json.Compact)!, sampling.Inspection)
            {
                Earlier = [.. sampling.Earlier.Select(run => run.Cast<TSettings>().ToList())],
            });

    Figures IMethod.Compare(IReadOnlyList<(object Settings, PointSummary Summary)> points) =>
        Compare([.. points.Select(point => ((TSettings)point.Settings, point.Summary))]);

    private sealed class Sampler(Method<TSettings, TFacts> method, Sampling<TSettings, TFacts> sampling) : ISampler
    {
        public IEvaluator Prepare(IWorkspace workspace) => method.Prepare(sampling, workspace);

        public ITallier CreateTallier() => method.CreateTallier(sampling);

        public ICertifier CreateCertifier(int point) => method.CreateCertifier(sampling.Points[point], sampling);
    }
}
