using Certify.Core.Contract;
using Certify.Core.Summaries;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Shared.Patches;

/// <param name="Certified">No patch can change the prediction, and it is the label. An input with no label needs only the first.</param>
/// <param name="Correct">1 where the prediction is the label, otherwise 0.</param>
internal record PatchCertificate(int Predict, bool Certified, int Correct) : IClaim
{
    bool IClaim.IsCertified => Certified;
}

/// <summary>The accuracies of a defence against patches.</summary>
internal sealed class PatchAccuracy(IReadOnlyList<string>? classNames) : CertifiedAccuracy(classNames)
{
    /// <param name="certificate">Null for a failed item.</param>
    public void Add(Subject subject, PatchCertificate? certificate) =>
        Add(subject, certificate?.Correct ?? 0, certificate is { Certified: true });

    public Table ByClass() => ByClass("patch-accuracy-by-class");
}
