using Certify.Core.Contract;

namespace Certify.Methods.Shared.Prediction;

/// <summary>The base of a method's <see cref="IPredictor"/>. By default it has its method's settings and prints one class.</summary>
internal abstract class Predictor<TSettings, TFacts>(IMethod method) : Method<TSettings, TFacts>, IPredictor
    where TSettings : class
    where TFacts : class
{
    public override MethodDescription Description =>
        method.Description with { Name = $"{method.Description.Name}/predict", Threat = "none" };

    public virtual bool Serves(object point) => true;

    public virtual PredictionFields Fields(TSettings settings) => new("predict");

    public virtual TSettings SettingsFor(object point, StoredRun? run) => (TSettings)point;

    public virtual SortedDictionary<string, string>? Settled(StoredRun run) => null;

    PredictionFields IPredictor.Fields(object settings) => Fields((TSettings)settings);

    object IPredictor.SettingsFor(object point, StoredRun? run) => SettingsFor(point, run);
}
