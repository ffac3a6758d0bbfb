using Certify.Core;
using Certify.Engine.Data;
using Certify.Engine.Images;

namespace Certify.Engine.Models.Folders;

/// <summary>How a model's authors prepare a photograph for it, in the terms of <see cref="ModelOptions"/>.</summary>
/// <param name="Source">The file that says so.</param>
internal sealed record Preprocessing(string Source)
{
    // Pillow's numbers for its filters.
    private const int PillowBilinear = 2;
    private const int PillowBicubic = 3;

    // ConvNeXt's processor crops below this size, and from it on stretches the whole image.
    private const int ConvNextStretchesFrom = 384;

    private const double TimmCropShare = 0.875;

    private static readonly string[] KnownSteps =
    [
        "do_resize", "do_center_crop", "do_rescale", "do_normalize", "do_convert_rgb", "do_flip_channel_order", "do_reduce_labels",
    ];

    // These processors take a single number for both sides, where the others take it for the shorter one.
    private static readonly string[] SquareProcessors = ["ViT", "DeiT", "Beit", "Segformer"];

    public double Scale { get; init; } = 1;

    public IReadOnlyList<double> Mean { get; init; } = [0];

    public IReadOnlyList<double> Std { get; init; } = [1];

    public ChannelOrder? Channels { get; init; }

    /// <summary>The shorter side, or height and width.</summary>
    public IReadOnlyList<int>? Resize { get; init; }

    /// <summary>Height and width.</summary>
    public IReadOnlyList<int>? Crop { get; init; }

    public Interpolation Interpolation { get; init; }

    /// <summary>What the file asks for and cannot be done here, each as its key and value.</summary>
    public IReadOnlyList<string> Unsupported { get; init; } = [];

    /// <summary>The size that the model is meant to see.</summary>
    public IReadOnlyList<int>? Size => Crop ?? Resize;

    /// <summary>Reads Transformers' <c>preprocessor_config.json</c>.</summary>
    /// <exception cref="InputException">A value makes no sense.</exception>
    public static Preprocessing OfTransformers(ConfigFile config)
    {
        var normalises = config.Flag("do_normalize") ?? config.Has("image_mean");
        var factor = config.Flag("do_rescale") == false ? 1 : config.Number("rescale_factor") ?? (1.0 / byte.MaxValue);
        var filter = config.Count("resample") ?? PillowBilinear;
        var (resize, crop) = TransformersSizes(config);
        var otherSteps = config.Root.EnumerateObject()
            .Where(entry => entry.Name.StartsWith("do_", StringComparison.Ordinal) || entry.Name is "include_top" or "rescale_offset")
            .Where(entry => entry.Value.ValueKind == System.Text.Json.JsonValueKind.True && !KnownSteps.Contains(entry.Name))
            .Select(entry => $"{entry.Name}: true");
        return new Preprocessing(config.Path)
        {
            // The factor is for values from 0 to 255. Rounding turns 255 × 0.00392156862745098 into exactly 1.
            Scale = factor > 0 ? double.Parse($"{factor * byte.MaxValue:G7}") : throw config.Refuse("rescale_factor", "above 0"),
            Mean = normalises ? Means(config, "image_mean") : [0],
            Std = normalises ? Deviations(config, "image_std") : [1],
            Channels = config.Flag("do_flip_channel_order") == true ? ChannelOrder.Bgr : null,
            Resize = config.Flag("do_resize") == false ? null : resize,
            Crop = crop,
            Interpolation = filter == PillowBicubic ? Interpolation.Bicubic : Interpolation.Bilinear,
            Unsupported = filter is PillowBilinear or PillowBicubic ? [.. otherSteps] : [.. otherSteps, $"resample: {filter}"],
        };
    }

    /// <summary>Reads the <c>pretrained_cfg</c> of timm's <c>config.json</c>.</summary>
    /// <exception cref="InputException">A value makes no sense.</exception>
    public static Preprocessing OfTimm(ConfigFile config)
    {
        var size = config.Numbers("input_size") is [_, var height, var width]
            ? Sides(config, "input_size", height, width)
            : throw config.Refuse("input_size", "[channels, height, width]");
        var share = CropShare(config) ?? TimmCropShare;
        var larger = Sides(config, "input_size", [.. size.Select(side => Math.Floor(side / share))]);
        var filter = config.Text("interpolation") ?? "bicubic";
        var mode = config.Text("crop_mode") ?? "center";
        string?[] unsupported =
        [
            filter is "bilinear" or "bicubic" ? null : $"interpolation: {filter}",
            mode is "center" or "squash" ? null : $"crop_mode: {mode}",
        ];
        return new Preprocessing(config.Path)
        {
            Mean = Means(config, "mean"),
            Std = Deviations(config, "std"),
            Resize = mode == "squash" || larger[0] != larger[1] ? larger : [larger[0]],
            Crop = size,
            Interpolation = filter == "bilinear" ? Interpolation.Bilinear : Interpolation.Bicubic,
            Unsupported = [.. unsupported.OfType<string>()],
        };
    }

    private static (int[]? Resize, int[]? Crop) TransformersSizes(ConfigFile config)
    {
        var size = SizeOf(config, "size");
        var crops = config.Flag("do_center_crop") ?? config.Has("crop_size");
        var crop = crops && SizeOf(config, "crop_size") is { } cropSize ? new[] { cropSize[0], cropSize[^1] } : null;
        var processor = config.Text("image_processor_type") ?? config.Text("feature_extractor_type") ?? "";
        if (size is not [var side])
        {
            return (size, crop);
        }

        if (CropShare(config) is { } share)
        {
            return crop is null && side >= ConvNextStretchesFrom
                ? ([side, side], null)
                : (Sides(config, "size", Math.Floor(side / share)), crop ?? [side, side]);
        }

        var square = config.Section("size") is null
            && (crop is null || SquareProcessors.Any(name => processor.StartsWith(name, StringComparison.Ordinal)));
        return (square ? [side, side] : size, crop);
    }

    private static int[]? SizeOf(ConfigFile config, string key)
    {
        if (config.Section(key) is not { } sides)
        {
            return config.Numbers(key) is { } plain ? Sides(config, key, plain) : null;
        }

        return (sides.Number("height"), sides.Number("width"), sides.Number("shortest_edge")) switch
        {
            ({ } height, { } width, _) => Sides(config, key, height, width),
            (_, _, { } shorter) => Sides(config, key, shorter),
            _ => throw config.Refuse(key, "a height and a width, or a shortest_edge"),
        };
    }

    private static int[] Sides(ConfigFile config, string key, params double[] sides) =>
        sides.Length is 1 or 2 && sides.All(side => double.IsInteger(side) && side is >= 1 and <= DataOptions.MaxSide)
            ? [.. sides.Select(side => (int)side)]
            : throw config.Refuse(key, $"one or two sides from 1 to {DataOptions.MaxSide}");

    private static double? CropShare(ConfigFile config) =>
        config.Number("crop_pct") is not { } share ? null
        : share is > 0 and <= 1 ? share
        : throw config.Refuse("crop_pct", "above 0 and at most 1");

    private static double[] Means(ConfigFile config, string key) =>
        config.Numbers(key) is [_, ..] values ? values : throw config.Refuse(key, "a number for each channel");

    private static double[] Deviations(ConfigFile config, string key) =>
        Means(config, key) is var values && values.All(value => value > 0) ? values : throw config.Refuse(key, "above 0");
}
