using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Sweeps;

namespace Certify.Core.Results;

/// <summary>The sweep that runs the <see cref="IPredictor"/> of each point of another.</summary>
/// <param name="ClassNames">For each point, those of the run that is predicted with. New inputs seldom bring their own.</param>
internal sealed record PredictionSweep(SweepDefinition Definition, IReadOnlyList<IReadOnlyList<string>?> ClassNames)
{
    private const string Name = "predict";

    // These describe the sweep's own data set, and so do not carry over to other inputs.
    private static readonly string[] KeysOfOneDataSet = ["format", "labels", "split", "skip", "max"];

    /// <summary>For each point that is left out because it predicts as an earlier one does, the name of that one.</summary>
    public required IReadOnlyDictionary<string, string> Alike { get; init; }

    /// <summary>Sentences that tell the user of those.</summary>
    public IEnumerable<string> Notes => Alike.GroupBy(pair => pair.Value, pair => pair.Key)
        .Select(group => $"The predictions of {group.Key} are also those of {string.Join(", ", group)}.");

    /// <summary>From a sweep file or an output folder.</summary>
    /// <param name="device">Where the predictions will run.</param>
    /// <param name="findings">Receives the warnings.</param>
    /// <exception cref="InputException">The source cannot be read, or gives no way to predict.</exception>
    public static PredictionSweep Of(
        string source, IReadOnlyList<Entry> overrides, DeviceKind device, MethodCatalog catalog, Findings findings) =>
        Directory.Exists(source)
            ? Define(FromFolder(ResultFolder.Open(source, catalog), overrides, device), catalog, findings)
            : Of(Change(YamlFile.Read(source), overrides, catalog), catalog, findings);

    /// <summary>From a sweep that has not been run.</summary>
    public static PredictionSweep Of(SweepDefinition sweep, MethodCatalog catalog, Findings findings) =>
        Define(sweep.Points.Select(point => new Source(point, Run: null, Settled: null)), catalog, findings);

    /// <summary>What is printed of a point of such a sweep.</summary>
    public static PredictionFields FieldsOf(PointPlan point, MethodCatalog catalog) =>
        ((IPredictor)catalog.Get(point.Method)).Fields(PointSettings.Read(point, catalog));

    private static IEnumerable<Source> FromFolder(ResultFolder folder, IReadOnlyList<Entry> overrides, DeviceKind device)
    {
        var (plan, catalog) = (folder.Plan, folder.Sweep.Catalog);
        if (plan.Points.FirstOrDefault(point => catalog.Methods.All(method => method.Description.Name != point.Method)) is { } other)
        {
            throw new InputException(
                $"{folder.Root} holds results of {catalog.Get(other.Method).Description.Name}. Name the output folder of certify run.");
        }

        // A runtime was chosen for one model on one kind of device.
        var keepsModel = !overrides.Any(entry => ConcernsModel(entry.Key));
        bool StillHolds(string key) => !ConcernsModel(key) || (keepsModel && device == plan.Device);

        foreach (var (index, point) in plan.Points.Index())
        {
            var stored = (Mapping)OptionWriter.ToSetting(point.Settings, Path.Join(folder.Root, FolderFiles.Plan));
            var sampling = plan.Samplings[folder.Sweep.SamplingOf(index)];
            var run = new StoredRun(folder.Sweep.Settings(index), sampling.Facts, sampling.Inspection)
            {
                KeepsModel = keepsModel,
                IsComplete = folder.Complete,
                Rows = folder.Rows(index),
                Summarize = () => folder.Summarize(index),
            };
            var settled = SettledOptions.AsStored(point, plan, catalog).Settled?.Where(entry => StillHolds(entry.Key)).ToDictionary();
            yield return new Source(Change(stored, overrides, catalog).Points[0] with { Name = point.Name }, run, settled);
        }
    }

    private static bool ConcernsModel(string key) =>
        key.Split('.')[0] is var owner && (Mapping.SameName(owner, "model") || Mapping.SameName(owner, "denoiser"));

    // The warnings concern certificates, which a prediction does not give.
    private static SweepDefinition Change(Mapping file, IReadOnlyList<Entry> overrides, MethodCatalog catalog)
    {
        if (file["data"] is Mapping data && overrides.Any(entry => Mapping.SameName(entry.Key, "data.path")))
        {
            file =
                file with { Entries = [.. file.Without("data").Entries, new Entry("data", data.Without(KeysOfOneDataSet), data.Origin)] };
        }

        return SweepFile.Define(Name, file, overrides, catalog, new Findings());
    }

    private static PredictionSweep Define(IEnumerable<Source> sources, MethodCatalog catalog, Findings findings)
    {
        var points = new List<(PointPlan Plan, IReadOnlyList<string>? ClassNames)>();
        foreach (var (point, run, settled) in sources)
        {
            var own = PointSettings.Read(point, catalog);
            var predictor = catalog.Get(point.Method).Companions.OfType<IPredictor>().FirstOrDefault(companion => companion.Serves(own))
                ?? throw new InputException($"The method {point.Method} has no predictor.");
            var settings = predictor.SettingsFor(own, run);
            predictor.Check(settings, findings);
            var plan = PointSettings.Write(point.Name, predictor, settings) with
            {
                Swept = point.Swept,
                Written = point.Written,
                Settled = run is null ? null : predictor.Settled(run),
            };
            points.Add((settled is null ? plan : SettledOptions.WithValues(plan, settled, catalog), run?.Inspection.ClassNames));
        }

        findings.ThrowIfErrors();
        var groups = points.GroupBy(point => point.Plan.Settings.ToJsonString()).ToList();
        var distinct = groups.ConvertAll(group => group.First());
        return new PredictionSweep(
            new SweepDefinition(Name, distinct.ConvertAll(point => point.Plan)), distinct.ConvertAll(point => point.ClassNames))
        {
            Alike = groups.SelectMany(group => group.Skip(1).Select(point => (point.Plan.Name, group.First().Plan.Name))).ToDictionary(),
        };
    }

    /// <summary>A point to predict with and, where the user named an output folder, what its run found and settled.</summary>
    private sealed record Source(PointPlan Point, StoredRun? Run, IReadOnlyDictionary<string, string>? Settled);
}
