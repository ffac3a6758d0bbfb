using Certify.Core.Contract;
using Certify.Core.Summaries;

namespace Certify.Methods.Shared.Patches;

/// <summary>One name for a patch attacker, whichever method defends against it.</summary>
internal static class PatchThreat
{
    public static ThreatModel Of(PatchSize size, int patches, InputSpace space) => ThreatModel
        .Named(patches == 1 ? "one patch" : $"{patches} patches")
        .Of(space.SizeVaries ? $"{size}" : $"{size.In(new Extent(space.Height, space.Width))}");
}
