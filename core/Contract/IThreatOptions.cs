using Certify.Core.Summaries;

namespace Certify.Core.Contract;

/// <summary>
/// The <c>method:</c> options of a method that has an attacker. An attack has the options of the point that it attacks, and so its threat.
/// </summary>
internal interface IThreatOptions
{
    /// <summary>What the attacker may do. Leave out all that only describes the defence, such as the noise.</summary>
    ThreatModel ThreatIn(InputSpace space);
}
