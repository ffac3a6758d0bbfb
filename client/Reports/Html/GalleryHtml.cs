using Certify.Core.Summaries;

namespace Certify.Client.Reports.Html;

/// <summary>A page's galleries. Once the page holds its share of images, later pictures keep only their captions.</summary>
internal sealed class GalleryHtml(Markup page)
{
    private const int MaxImageBytes = 2_000_000;

    private int _imageBytes;

    public void Add(Gallery gallery, Func<Picture, IReadOnlyList<byte[]>> layersOf)
    {
        if (gallery.Rows.Count == 0)
        {
            return;
        }

        page.Add($"""<section class="card"><div class="head"><h3>{gallery.Title}</h3></div><div class="gallery">""");
        foreach (var row in gallery.Rows)
        {
            page.Add($"""<figure><div class="pictures">""");
            foreach (var picture in row.Pictures)
            {
                AddPicture(picture, _imageBytes < MaxImageBytes ? layersOf(picture) : []);
            }

            page.Add($"</div><figcaption>{row.Caption}</figcaption></figure>\n");
        }

        page.Add($"</div></section>\n");
    }

    private void AddPicture(Picture picture, IReadOnlyList<byte[]> layers)
    {
        page.Add($"""<figure><div class="layers">""");
        foreach (var (index, image) in layers.Index())
        {
            _imageBytes += image.Length;
            var type = image is [0xFF, 0xD8, ..] ? "jpeg" : "png";
            var description = index == 0 ? picture.Caption : "";
            page.Add($"""<img alt="{description}" src="data:image/{type};base64,{Convert.ToBase64String(image)}">""");
        }

        page.Add($"</div><figcaption>{picture.Caption}</figcaption></figure>");
    }
}
