using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting;

/// <summary>The options that say how many votes a method takes. Each method has its own defaults.</summary>
internal interface IVotingOptions
{
    /// <summary>0 for a method that certifies the true labels, and so selects nothing.</summary>
    int N0 => 0;

    int N { get; }

    double Alpha { get; }

    StopOptions? Stop => null;

    int Chunk => N;
}

/// <summary>The options of a method that turns its votes into radii.</summary>
internal interface IRadiusOptions : IVotingOptions
{
    /// <summary>The radii of the table, where the user chose them.</summary>
    IReadOnlyList<double>? Radii { get; }

    /// <summary>The same options with another n.</summary>
    IRadiusOptions WithN(int n);
}
