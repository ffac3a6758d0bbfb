using Certify.Core;
using Certify.Core.Files;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Downloads;

/// <summary>SVHN's cropped digits: a MATLAB file with <c>X</c> of 32×32×3×N, and <c>y</c>, in which the digit 0 is written 10.</summary>
internal static class SvhnSet
{
    private const int Zero = 10;

    public static bool IsPart(string name) => name.EndsWith("_32x32.mat", StringComparison.OrdinalIgnoreCase);

    public static ClassifiedInputs Open(DataLocation location)
    {
        location.Honours("SVHN", FormatKeys.OfPixels);
        var rows = new ImageRows(location.Options, byColumns: true);
        return rows.Fill(Shards.Of(location, IsPart, "files such as test_32x32.mat"), Add, Finish);

        void Add(string path)
        {
            var file = rows.Keep(MatFile.Open(path));
            if (file.Find("X") is not { Sides: [32, 32, 3, _] } images || file.Find("y") is not { } labels)
            {
                throw new InputException(
                    $"{path} is a MATLAB file without SVHN's X of 32×32×3×N and y. "
                    + $"It holds: {Excerpt.Of(file.Variables.Select(v => v.Name))}. "
                    + "For SVHN, take the cropped digits. Save other arrays with numpy.savez(file, x=…, y=…).");
            }

            rows.Add(images.Numbers(), labels.Numbers().ReadAll<int>());
        }

        // Copies in which the 10 has been turned to 0 already go round too.
        ClassifiedInputs Finish() => rows.Labels.Any(label => label > Zero) || (rows.Labels.Contains(0) && rows.Labels.Contains(Zero))
            ? throw new InputException(
                $"{location.Path} has labels from {rows.Labels.Min()} to {rows.Labels.Max()}, but SVHN's run from 1 to 10. "
                + "Save it with numpy.savez(file, x=…, y=…), with classes from 0.")
            : ClassifiedInputs.Numbered(rows, [.. rows.Labels.Select(label => label % Zero)], ClassList.Find(location));
    }
}
