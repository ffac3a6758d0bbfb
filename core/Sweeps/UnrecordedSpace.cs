using System.Text.Json;
using System.Text.Json.Nodes;
using Certify.Core.Contract;

namespace Certify.Core.Sweeps;

/// <summary>
/// The input space of a sweep that was stored before inspections recorded it. It is read from the settings and facts of that format,
/// by the rules that its data readers had.
/// </summary>
internal static class UnrecordedSpace
{
    public static InputSpace Of(JsonObject settings, JsonElement stored)
    {
        var facts = stored.ValueKind == JsonValueKind.Object ? JsonObject.Create(stored)! : [];
        if (settings["model"] is null || settings["data"] is not JsonObject data || (facts["shape"] ?? facts["largest"]) is not { } shape)
        {
            return InputSpace.Unknown;
        }

        var space = new InputSpace(SpaceKind.Pixels, (int)shape["channels"]!, (int)shape["height"]!, (int)shape["width"]!);
        if ((bool?)facts["is_graph"] == true)
        {
            return space with { Kind = SpaceKind.Nodes };
        }

        if ((bool?)facts["clouds"] == true)
        {
            // Left unset, normalisation went by the data's format, which was not stored.
            string[] after = (bool?)data["normalise"] switch
            {
                true => ["data.normalise"],
                false => [],
                null => ["data.normalise, where it applied"],
            };
            string[] picking = data["points"] is null ? [] : ["data.points"];
            return space with { Kind = SpaceKind.Points, Points = space.Width, After = [.. after, .. picking] };
        }

        if ((string?)facts["encoding"] == "points")
        {
            return space with { Kind = SpaceKind.Points, Points = space.Height };
        }

        var kind = space.Height == 1 || (string?)data["layout"] == "features" ? SpaceKind.Features
            : space is { Channels: 1, Width: 2 or 3 or 6 } && space.Height > space.Width ? SpaceKind.Points
            : SpaceKind.Pixels;
        string[] keys = kind == SpaceKind.Points ? [] : ["resize", "crop"];
        return space with { Kind = kind, After = [.. keys.Where(data.ContainsKey).Select(key => $"data.{key}")] };
    }
}
