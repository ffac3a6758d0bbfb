namespace Certify.Engine.Onnx.Geometry;

/// <summary>The geometry of <c>Resize</c> and <c>Upsample</c>, which treat each axis by itself.</summary>
internal sealed class Resizing
{
    private readonly Operands _operands;
    private readonly OnnxNode _node;
    private readonly long[] _input;
    private readonly double[] _scales;

    // Before opset 11 there were no choices: positions are divided by the scale, and rounded towards the input's grid.
    private readonly bool _early;

    public Resizing(Operands operands)
    {
        _operands = operands;
        _node = operands.Node;
        _early = _node.Opset < 11;
        _input = operands.Dimensions(0);
        _scales = [.. _input.Select(_ => 1.0)];
        Output = [.. _input];
        var axes = _node.Ints("axes") is { } stated ? operands.Axes(stated, _input.Length) : [.. Enumerable.Range(0, _input.Length)];
        var scalesAt = _early ? 1 : 2;
        var scales = operands.Has(scalesAt) ? operands.Values(scalesAt) : Array.ConvertAll(_node.Floats("scales") ?? [], x => (double)x);
        if (scales is [] && operands.Has(3))
        {
            FitSizes(axes, operands.Longs(3));
            return;
        }

        operands.Require(scales.Length == axes.Length && scales.All(scale => scale > 0), "each axis needs a positive scale or a size");
        foreach (var (axis, scale) in axes.Zip(scales))
        {
            _scales[axis] = scale;

            // In single precision, as ONNX Runtime does: 10 × 0.7 must not be rounded down to 6.
            Output[axis] = (long)(_input[axis] * (float)scale);
        }
    }

    public long[] Output { get; }

    public string Mode => _node.Text("mode", "nearest");

    public string Coordinates => _node.Text("coordinate_transformation_mode", _early ? "asymmetric" : "half_pixel");

    /// <summary>Whether ONNX's text and ONNX Runtime, which this follows, put the outputs in different places.</summary>
    public bool IsDisputed =>
        Coordinates == "align_corners" && Output.Where((length, i) => Math.Abs((_input[i] * _scales[i]) - length) > 1e-3).Any();

    public bool Keeps(int axis) => _scales[axis] == 1 && Output[axis] == _input[axis] && Coordinates != "tf_crop_and_resize";

    /// <summary>The inputs along an axis that one output is made of. An input at the edge may be listed several times.</summary>
    public List<(long Index, double Weight)> Taps(int axis, long position)
    {
        var centre = Source(axis, position);
        var last = _input[axis] - 1;
        if (Mode == "nearest")
        {
            return [(Math.Clamp(Nearest(centre, _scales[axis]), 0, last), 1)];
        }

        _operands.Require(Mode is "linear" or "bilinear" or "cubic", $"mode = {Mode} has no meaning");
        var stretch = _node.Int("antialias", 0) != 0 ? Math.Max(1, 1 / _scales[axis]) : 1;
        var reach = (Mode == "cubic" ? 2 : 1) * stretch;
        var insideOnly = _node.Int("exclude_outside", 0) != 0;
        var taps = new List<(long Index, double Weight)>();
        for (var index = (long)Math.Floor(centre - reach) + 1; index < centre + reach; index++)
        {
            var distance = Math.Abs(index - centre) / stretch;
            if (!insideOnly || (index >= 0 && index <= last))
            {
                taps.Add((Math.Clamp(index, 0, last), Mode == "cubic" ? Cubic(distance) : 1 - distance));
            }
        }

        var total = taps.Sum(tap => tap.Weight);
        return taps.ConvertAll(tap => (tap.Index, tap.Weight / total));
    }

    private void FitSizes(int[] axes, long[] sizes)
    {
        _operands.Require(sizes.Length == axes.Length && axes.All(axis => _input[axis] > 0), "each axis needs a positive scale or a size");
        var ratios = axes.Zip(sizes, (axis, size) => (double)size / _input[axis]).ToList();
        double? common = _node.Text("keep_aspect_ratio_policy", "stretch") switch
        {
            "stretch" => null,
            "not_larger" => ratios.Min(),
            "not_smaller" => ratios.Max(),
            var other => throw _operands.Fault($"keep_aspect_ratio_policy = {other} has no meaning"),
        };
        foreach (var (i, axis) in axes.Index())
        {
            _scales[axis] = common ?? ratios[i];
            Output[axis] = common is null ? sizes[i] : (long)((_input[axis] * _scales[axis]) + 0.5);
        }
    }

    private double Source(int axis, long position)
    {
        var scale = _scales[axis];
        var centred = ((position + 0.5) / scale) - 0.5;
        return Coordinates switch
        {
            "half_pixel" => centred,
            "pytorch_half_pixel" => Output[axis] > 1 ? centred : 0,
            "half_pixel_symmetric" => centred + (_input[axis] / 2.0 * (1 - (Output[axis] / (scale * _input[axis])))),
            "align_corners" => Output[axis] > 1 ? position * (_input[axis] - 1.0) / (Output[axis] - 1) : 0,
            "asymmetric" => position / scale,
            "tf_half_pixel_for_nn" => (position + 0.5) / scale,
            _ => throw _operands.Fault($"coordinate_transformation_mode = {Coordinates} is not supported"),
        };
    }

    // Rounded to single precision first, so that a position that is whole in exact arithmetic is not taken for the one below it.
    private long Nearest(double centre, double scale) =>
        _node.Text("nearest_mode", !_early ? "round_prefer_floor" : scale < 1 ? "ceil" : "floor") switch
        {
            "round_prefer_floor" => (long)MathF.Ceiling((float)centre - 0.5f),
            "round_prefer_ceil" => (long)MathF.Floor((float)centre + 0.5f),
            "floor" => (long)MathF.Floor((float)centre),
            "ceil" => (long)MathF.Ceiling((float)centre),
            var other => throw _operands.Fault($"nearest_mode = {other} has no meaning"),
        };

    // Keys (1981), equation 4.
    private double Cubic(double x)
    {
        double a = _node.Float("cubic_coeff_a", -0.75f);
        return x <= 1 ? ((a + 2) * x * x * x) - ((a + 3) * x * x) + 1 : a * ((x * x * x) - (5 * x * x) + (8 * x) - 4);
    }
}
