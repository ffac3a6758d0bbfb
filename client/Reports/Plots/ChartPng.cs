using System.Text;
using NetVips;

namespace Certify.Client.Reports.Plots;

/// <summary>A chart's SVG as pixels, about 300 to the inch at the width of a page's text.</summary>
internal static class ChartPng
{
    private const double Magnification = 3;

    public static byte[] Render(Chart chart)
    {
        using var image = Image.SvgloadBuffer(Encoding.UTF8.GetBytes(ChartSvg.Document(chart)), scale: Magnification);
        using var opaque = image.Flatten();
        return opaque.PngsaveBuffer();
    }
}
