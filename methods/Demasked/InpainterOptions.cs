using Certify.Core.Options;
using Certify.Engine.Models;

namespace Certify.Methods.Demasked;

internal enum BuiltInInpainter
{
    Smooth,
    None,
}

internal enum MaskMarks
{
    Hidden,
    Visible,
}

/// <summary>The <c>method.inpainter</c> key: a name, a model's path, or a mapping with the path and what the model expects.</summary>
internal sealed record InpainterOptions
{
    public const string Key = "method.inpainter";

    [Option("A model that takes the image and the mask: as two inputs, or with the mask as one more channel.", Shorthand = true)]
    public InputPath? Path { get; init; }

    [Option("The inpainter where there is no path. By default smooth.", Shorthand = true)]
    public BuiltInInpainter? Name { get; init; }

    [Option("Which pixels are 1 in the model's mask.")]
    public MaskMarks Marks { get; init; }

    [Option("The model's values for black and white, such as [-1, 1].")]
    public IReadOnlyList<double> Range { get; init; } = [0, 1];

    [Option("The same for its answer, where that differs, such as [0, 255].")]
    public IReadOnlyList<double>? OutputRange { get; init; }

    [Option("Pads the image with hidden pixels until its sides are multiples of this.", Min = 1, Max = 1024)]
    public int Multiple { get; init; } = 1;

    [Option("Which of several outputs to use: its name, or its position from 0.")]
    public string? Output { get; init; }

    public ModelOptions? Model =>
        Path is null ? null : new ModelOptions { Path = Path, Output = Output, Layout = Layout.Nchw, TakesMask = true };

    public void Check(Findings findings)
    {
        if (Path is not null && Name is not null)
        {
            findings.Error(Key, $"{Key} has both a name and a path. Keep one.");
        }

        if (new[] { Range, OutputRange ?? Range }.Any(range => range is not [var black, var white] || black >= white))
        {
            findings.Error(Key, $"{Key}.range and output_range must each be [black, white], such as [0, 1].");
        }
    }
}
