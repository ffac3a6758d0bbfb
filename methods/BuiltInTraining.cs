using Certify.Core.Options;
using Certify.Engine.Training;
using Certify.Engine.Training.Data;
using Certify.Methods.Shared.Voting.Smoothing;

namespace Certify.Methods;

/// <summary>
/// The one place where training recipes and tasks are registered. The first of each is the default. A smoothing method brings its own.
/// </summary>
internal static class BuiltInTraining
{
    private static readonly Choices<Recipe> Recipes = new(
    [
        new("standard", typeof(Shared.Recipes.StandardRecipe), "clean"),
        new("adversarial", typeof(Shared.Recipes.AdversarialRecipe)),
        new("ibp", typeof(Crown.IntervalRecipe), "interval", "intervals", "crown"),
        new("gaussian", typeof(Gaussian.Training.GaussianRecipe)),
        new("smoothadv", typeof(Gaussian.Training.SmoothAdvRecipe)),
        new("adre", typeof(Gaussian.Training.AdreRecipe)),
        new("consistency", typeof(Gaussian.Training.ConsistencyRecipe)),
        new("macer", typeof(Gaussian.Training.MacerRecipe)),
        new("smoothmix", typeof(Gaussian.Training.SmoothMixRecipe)),
        new("saliency", typeof(Saliency.SaliencyRecipe)),
        new("ablation", typeof(Ablation.AblationRecipe)),
        new("hierarchical", typeof(Hierarchical.HierarchicalRecipe)),
        new("deformation", typeof(Deformation.DeformationRecipe)),
        new("equilibrium", typeof(Serialized.EquilibriumRecipe), "serialized", "deq"),
        new("denoiser", typeof(Gaussian.Training.DenoiserRecipe)),
        new("cutout", typeof(Shared.Patches.Training.CutoutRecipe), "random-cutout", "patchcleanser", "patchdemux"),
        new("greedy-cutout", typeof(Shared.Patches.Training.GreedyCutoutRecipe)),
        new("bagcert", typeof(BagCert.BagCertRecipe)),
        new("derandomized", typeof(Derandomized.DerandomizedRecipe), "derandomised"),
        new("bbb", typeof(Bayesian.Training.BackpropRecipe), "bayes-by-backprop"),
        new("vogn", typeof(Bayesian.Training.VognRecipe), "bayesian"),
        new("noisy-adam", typeof(Bayesian.Training.NoisyAdamRecipe)),
        new("hmc", typeof(Bayesian.Training.HmcRecipe)),
        new("laplace", typeof(SegCertify.LaplaceRecipe)),
        new("rotation", typeof(SegCertify.RotationRecipe)),
        new("demasked", typeof(Demasked.DemaskedRecipe)),
        new("inpainter", typeof(Demasked.InpainterRecipe)),
        .. BuiltInMethods.Catalog.Methods.OfType<ITrainedMethod>().Select(method => method.Recipe).OfType<Choice>(),
    ]);

    private static readonly Choices<TrainingTask> Tasks = new(
    [
        new(ClassificationTask.Name, typeof(ClassificationTask)),
        new(SegmentationTask.Name, typeof(SegmentationTask)),
        new(MultiLabelTask.Name, typeof(MultiLabelTask)),
        new(Engine.Networks.Graphs.GraphArchitecture.NodeTask, typeof(NodeTask)),
        new(RegressionTask.Name, typeof(RegressionTask)),
    ]);

    public static TrainingCatalog Catalog { get; } = new(Recipes, Tasks);
}
