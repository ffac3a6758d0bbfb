namespace Certify.Methods.Shared.Bounds;

/// <summary>Shortens a bound for storing, and only ever towards the weaker claim.</summary>
internal static class Outward
{
    private const int Digits = 6;

    /// <summary>A lower bound on a probability, to six decimals.</summary>
    public static double Down(double share) => Math.Clamp(Floor(share, Digits), 0, 1) + 0.0;

    public static double Up(double share) => Math.Clamp(-Floor(-share, Digits), 0, 1) + 0.0;

    /// <summary>A lower bound on any value, to seven significant digits.</summary>
    public static double Below(double value) =>
        Floor(value, (int)Math.Clamp(Digits - Math.Floor(Math.Log10(Math.Abs(value))), 0, 22)) + 0.0;

    public static double Above(double value) => -Below(-value) + 0.0;

    private static double Floor(double value, int decimals)
    {
        var scale = Math.Pow(10, decimals);
        var steps = Math.Floor(value * scale);
        return steps / scale <= value ? steps / scale : (steps - 1) / scale;
    }
}
