using Certify.Core.Options;

namespace Certify.Methods.Shared.PredictionSets;

/// <summary>The options of every method that calibrates prediction sets. None of them changes what the model is asked.</summary>
internal abstract record SetOptions
{
    [Option("The share of inputs whose set may lack the true label.", Min = 1e-9, Below = 1)]
    [OnlyDecides]
    public double Alpha { get; init; } = 0.1;

    [Option("The score of a label: hps gives the smaller sets, and aps adapts them more to each input.")]
    [OnlyDecides]
    public Score Score { get; init; } = Score.Hps;

    [Option("How many random splits into calibration and test items the figures are averaged over.", Min = 1, Max = 1000)]
    [OnlyDecides]
    public int Splits { get; init; } = 50;

    [Option("The share of the items that a split calibrates on.", Above = 0, Below = 1)]
    [OnlyDecides]
    public double Calibration { get; init; } = 0.5;

    /// <summary>The calibration items of a split, rounded down, so that one is always left to test.</summary>
    public int Calibrating(int items) => Math.Min((int)((decimal)Calibration * items), Math.Max(0, items - 1));

    /// <summary>The warning for too few items to calibrate at a level; null if there are enough.</summary>
    public string? Shortage(int items, decimal level)
    {
        var needed = ConformalQuantile.SmallestSample(level);
        return Calibrating(items) >= needed ? null
            : $"{Calibrating(items)} calibration items are too few for alpha = {Alpha}, so every set holds all labels. It takes {needed}, "
                + $"which is {Math.Ceiling(needed / Math.Max((decimal)Calibration, 1e-12m)):0} items at calibration = {Calibration}.";
    }
}
