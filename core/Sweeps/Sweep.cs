using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Core.Summaries;

namespace Certify.Core.Sweeps;

/// <summary>A plan joined to its methods. It opens no file, and several threads may share it.</summary>
internal sealed class Sweep
{
    private readonly (int Sampling, int Position)[] _places;
    private readonly Lazy<object>[] _settings;
    private readonly Lazy<ISampler>[] _samplers;

    public Sweep(SweepPlan plan, MethodCatalog catalog)
    {
        Plan = plan;
        Catalog = catalog;
        _settings = [.. plan.Points.Select(point => new Lazy<object>(() => Read(point)))];
        _samplers = [.. plan.Samplings.Select(sampling => new Lazy<ISampler>(() => Bind(sampling)))];
        _places = new (int, int)[plan.Points.Count];
        foreach (var (index, sampling) in plan.Samplings.Index())
        {
            foreach (var (position, point) in sampling.Points.Index())
            {
                _places[point] = (index, position);
            }
        }
    }

    public SweepPlan Plan { get; }

    public MethodCatalog Catalog { get; }

    public IMethod Method(int point) => Catalog.Get(Plan.Points[point].Method);

    public object Settings(int point) => _settings[point].Value;

    public int SamplingOf(int point) => _places[point].Sampling;

    public int PositionInSampling(int point) => _places[point].Position;

    public ISampler Sampler(int sampling) => _samplers[sampling].Value;

    public ICertifier Certifier(int point) => Sampler(SamplingOf(point)).CreateCertifier(PositionInSampling(point));

    private object Read(PointPlan point) => PointSettings.Read(SettledOptions.AsStored(point, Plan, Catalog), Catalog);

    public InputSpace Space(int point)
    {
        var sampling = Plan.Samplings[SamplingOf(point)];
        return sampling.Inspection.Space ?? UnrecordedSpace.Of(Plan.Points[point].Settings, sampling.Facts);
    }

    /// <summary>Null for a point without an attacker, such as a prediction.</summary>
    public ThreatModel? Threat(int point)
    {
        var settings = Settings(point);
        var options = OptionSchema.Of(settings.GetType()).FirstOrDefault(option => option.Name == "method")?.Property.GetValue(settings);
        return options is IThreatOptions threat ? threat.ThreatIn(Space(point)) with { Space = Space(point).Name } : null;
    }

    private InspectionResult OnDevice(InspectionResult inspection) =>
        Plan.Device == DeviceKind.Cpu ? inspection : inspection with { PaddedBatch = inspection.Batch };

    private ISampler Bind(SamplingPlan sampling) =>
        Method(sampling.Points[0]).Bind(new([.. sampling.Points.Select(Settings)], sampling.Facts, OnDevice(sampling.Inspection))
        {
            Earlier = [.. Plan.Extends.Select(run => sampling.Points.Select(point => Read(run[point])).ToList())],
        });
}
