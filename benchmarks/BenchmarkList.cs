using Certify.Benchmarks.Cluster;
using Certify.Benchmarks.Engine;
using Certify.Benchmarks.Peers;
using Certify.Benchmarks.Stopping;
using Certify.Benchmarks.Training;

namespace Certify.Benchmarks;

/// <summary>The one place where benchmarks are registered.</summary>
internal static class BenchmarkList
{
    public static IReadOnlyList<Benchmark> All { get; } =
    [
        new PeerComparison(ComparedModel.FashionCnn),
        new PeerComparison(ComparedModel.ResNet20),
        new PeerComparison(ComparedModel.ResNet110),
        new PeerComparison(ComparedModel.ResNet50),
        new PeerComparison(ComparedModel.Own),
        new TableTime(),
        .. ComparedModel.All.Select(model => new RuntimeComparison(model)),
        new TrainingSpeed("cnn", ComparedModel.FashionCnn.Shape, batch: 128),
        new TrainingSpeed("resnet20", ComparedModel.ResNet20.Shape, batch: 64),
        new RecipeRadii("gaussian", "gaussian"),
        new RecipeRadii("gaussian-twice", "gaussian, draws: 2"),
        new RecipeRadii("consistency", "consistency"),
        new RecipeRadii("smoothadv", "smoothadv"),
        new RecipeRadii("smoothmix", "smoothmix"),
        new RecipeRadii("adre", "adre"),
        new RecipeRadii("macer", "macer"),
        new NoiseSpeed(),
        new BatchSizes(),
        new GradientStep(),
        new StartUp(),
        new Memory(),
        new Growth(),
        new Refusals(),
        new SiloScaling(ComparedModel.FashionCnn),
        new SiloScaling(ComparedModel.ResNet20),
        SimulatedWorkers.ImageNet(gpus: 1000, workersPerGpu: 1),
        SimulatedWorkers.ImageNet(gpus: 500, workersPerGpu: 8),
        SimulatedWorkers.OneItem(),
        new StorageSpeed(),
        SimulatedWorkers.Cost(),
        SimulatedWorkers.LargeValues(),
        new ManyItems(),
        new Soak(),
        new Devices.FedDevice(),
        new Devices.ReturnedBytes(),
        new PublishedLogs(),
        new StoppingTime("near", "[0, 0.25, 0.5]", "union"),
        new StoppingTime("full", "[0, 0.25, 0.5, 0.75]", "union"),
        new StoppingTime("near-exact", "[0, 0.25, 0.5]", "exact"),
        new StoppingTime("full-exact", "[0, 0.25, 0.5, 0.75]", "exact"),
        new Serialized.SerializedSpeed(),
        new ModelShare("serialized", "{name: serialized, sigma: 0.25, n: 200, n0: 10, audit: 20}")
        {
            Training = "architecture: {name: mdeq, channels: [16, 32, 64], downsample: 0}\nrecipe: equilibrium",
            Set = ["batch=16"],
        },
        new ModelShare("gaussian", "{name: gaussian, sigma: 0.25, n: 1000}"),
        new ModelShare("l1", "{name: l1, noise: uniform, sigma: 0.25, n: 1000}"),
        new ModelShare("l1-laplace", "{name: l1, noise: laplace, sigma: 0.25, n: 1000}"),
        new ModelShare("saliency", "{name: saliency, sigma: 0.25, n: 1024}"),
        new ModelShare("bayesian", "{name: bayesian, epsilon: 0.001}")
        {
            // As many weights as a ResNet-20, through which bounds do not pass.
            Training = "architecture: {name: mlp, hidden: [88]}\nrecipe: vogn",
        },
        new Crown.BoundTime(),
        new ModelShare("crown", "{name: crown, epsilon: 2/255, bound: crown}") { Training = "architecture: cnn" },
        new Segmentation.MapStatistics(),
        new Segmentation.MapMemory("cityscapes", new(3, 1024, 2048), classes: 19),
        new Segmentation.MapMemory("ade20k", new(3, 512, 683), classes: 150),
        new ModelShare("segcertify", "segcertify") { Training = "architecture: {name: unet, width: 64}", Labels = LabelKind.Map },
        new ModelShare("demasked", "demasked")
        {
            Training = "architecture: {name: unet, width: 64}",
            Shape = new(3, 128, 128),
            Labels = LabelKind.Map,
        },
        new ModelShare("ablation", "{name: ablation, keep: 50, n: 1000}"),
        new ModelShare("hierarchical", "{name: hierarchical, n0: 100, n: 1000}"),
        new ModelShare("multiguard", "{name: multiguard, sigma: 0.25, k_base: 3}") { Labels = LabelKind.ClassSet },
        new ModelShare("deformation", "{name: deformation, kind: rotation, n: 1000}"),
        new Ablation.RadiusTime(),
        new ModelShare("patchcleanser", "{name: patchcleanser, patch: 5}") { Items = 400 },
        new ModelShare("patchdemux", "{name: patchdemux, patch: 5}")
        {
            Training = "architecture: {name: resnet, depth: 20}\nrecipe: cutout",
            Labels = LabelKind.ClassSet,
            Items = 40,
        },
        new ModelShare("bagcert", "{name: bagcert, patch: 5}")
        {
            Training = "architecture: {name: bagnet, width: 40}\nrecipe: bagcert",
            Items = 10_000,
        },
        new ModelShare("derandomized", "{name: derandomized, patch: 5}"),
        new ModelShare("conformal", "{name: conformal}") { Items = 60 },
        new ModelShare("conformal-plain", "{name: conformal, epsilon: 0}") { Items = 15_000 },
        new ModelShare("adversarial-conformal", "{name: adversarial-conformal}") { Items = 640 },
    ];
}
