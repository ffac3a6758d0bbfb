using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Results;
using Certify.Engine;
using Certify.Engine.Arrays;
using Certify.Engine.Data;
using Certify.Methods;

namespace Certify.Tests.Predictions;

/// <summary>Predicts unlabelled inputs with a sweep file or an output folder, in this process.</summary>
internal sealed class Predicting : IDisposable
{
    private PredictionSweep _sweep;

    public TempFolder Folder { get; } = new();

    public ResultFolder Results { get; private set; }

    /// <summary>The first inputs of a run's data, as its model met them.</summary>
    public static List<Sample> InputsOf(ResultFolder run, int most)
    {
        var settings = run.Sweep.Settings(0);
        using var data = ((DataOptions)settings.GetType().GetProperty("Data").GetValue(settings)).OpenInputs(new LocalWorkspace().Files);
        return [.. Enumerable.Range(0, Math.Min(most, data.Count)).Select(data.Read)];
    }

    /// <summary>Writes inputs as an array without labels, and returns its path.</summary>
    public string Write(IReadOnlyList<Sample> inputs)
    {
        var (path, shape) = (Folder[$"{Path.GetRandomFileName()}.npz"], inputs[0].Shape);
        using var data = new NpzWriter(path);
        data.Add("x", inputs.SelectMany(input => input.Values).ToArray(), [inputs.Count, shape.Channels, shape.Height, shape.Width]);
        return path;
    }

    /// <summary>Predicts, and checks that no item failed and that the results verify.</summary>
    /// <param name="changes">Assignments, as after <c>--set</c>.</param>
    public async Task RunAsync(string source, params string[] changes)
    {
        _sweep = PredictionSweep.Of(
            source, [.. changes.Select(YamlFile.ParseAssignment)], DeviceKind.Cpu, BuiltInMethods.Catalog, new Findings());
        var (results, summary) = await LocalSweeps.RunAsync(_sweep.Definition, Folder[Path.GetRandomFileName()]);
        Assert.All(summary.Points, point => Assert.Equal(0, point.Failed));
        Assert.Empty(Verification.Differences(results));
        Results = results;
    }

    public Task RunAsync(string source, IReadOnlyList<Sample> inputs, params string[] changes) =>
        RunAsync(source, [$"data.path={Write(inputs)}", .. changes]);

    /// <summary>The place among the results of a point of the source.</summary>
    public int Point(string name) =>
        Results.Plan.Points.Index().Single(point => point.Item.Name == _sweep.Alike.GetValueOrDefault(name, name)).Index;

    public List<T> Field<T>(string name, int point = 0) => [.. Results.Rows(point).Select(row => row.Fields.Get<T>(name))];

    public long Passes(int point = 0) => Results.StoredSummary().Points[point].ForwardPasses;

    public void Dispose() => Folder.Dispose();
}
