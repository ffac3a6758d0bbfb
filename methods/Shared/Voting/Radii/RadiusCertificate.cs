using Certify.Core.Contract;
using Certify.Methods.Shared.Voting.Stopping;

namespace Certify.Methods.Shared.Voting.Radii;

/// <summary>A prediction and its radius, with the names and values of Cohen et al.'s logs.</summary>
/// <param name="Predict">−1 on abstention.</param>
/// <param name="Radius">The prediction holds for every perturbation strictly smaller. 0 on abstention.</param>
/// <param name="Correct">1 where the prediction is the label, otherwise 0.</param>
internal record RadiusCertificate(int Predict, double Radius, int Correct) : IClaim
{
    bool IClaim.IsCertified => Predict >= 0;

    /// <param name="radius">Anything but a positive number is an abstention, though exact boundaries can certify 0.</param>
    public static RadiusCertificate Of(Subject subject, int candidate, double? radius, StopOptions? stop = null)
    {
        var certified = stop is { IsExact: true } ? radius >= 0 : radius > 0;
        return certified ? new(candidate, radius!.Value, candidate == subject.Class ? 1 : 0) : new(-1, 0, 0);
    }
}

/// <summary>A result as <see cref="RadiusSummary"/> reads it.</summary>
/// <param name="Certificate">Null for a failed item.</param>
/// <param name="Samples">The estimation samples used; needed only with early stopping.</param>
internal readonly record struct RadiusRow(Subject Subject, RadiusCertificate? Certificate, int Samples = 0);
