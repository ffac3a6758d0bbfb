using Certify.Core.Contract;

namespace Certify.Methods;

/// <summary>The one place where methods are registered.</summary>
internal static class BuiltInMethods
{
    /// <summary>The method of a sweep that is given by flags alone.</summary>
    public const string Default = "gaussian";

    public static MethodCatalog Catalog { get; } = new(
    [
        new Gaussian.GaussianMethod(),
        new L1.L1Method(),
        new Crown.CrownMethod(),
        new PatchCleanser.PatchCleanserMethod(),
        new PatchDemux.PatchDemuxMethod(),
        new BagCert.BagCertMethod(),
        new Derandomized.DerandomizedMethod(),
        new Saliency.SaliencyMethod(),
        new Ablation.AblationMethod(),
        new Hierarchical.HierarchicalMethod(),
        new MultiGuard.MultiGuardMethod(),
        new Deformation.DeformationMethod(),
        new Serialized.SerializedMethod(),
        new Bayesian.BayesianMethod(),
        new Conformal.ConformalMethod(),
        new AdversarialConformal.AdversarialConformalMethod(),
        new SegCertify.SegCertifyMethod(),
        new Demasked.DemaskedMethod(),
    ])
    {
        CommonCheck = Shared.Inspection.TrainingMatch.Check,
    };
}
