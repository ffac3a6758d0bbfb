using Certify.Core.Options;

namespace Certify.Engine.Networks;

/// <summary>
/// The one place where architectures are registered. It lies in the engine because loading a model file builds its network.
/// </summary>
internal static class BuiltInArchitectures
{
    public static Choices<Architecture> Catalog { get; } = new(
    [
        new("mlp", typeof(Mlp), "dense", "fc"),
        new("cnn", typeof(SmallCnn), "small-cnn", "cnn-small", "convnet"),
        new("resnet", typeof(ResNet), "cifar-resnet") { Numbered = "depth" },
        new("bagnet", typeof(BagNet), "bagcert") { Numbered = "receptive_field" },
        new("mdeq", typeof(Mdeq), "deq", "equilibrium"),
        new("dncnn", typeof(DnCnn), "denoiser"),
        new("pointnet", typeof(PointNet)),
        new("pointnet-parts", typeof(PointNetParts), "pointnet-seg"),
        new("unet", typeof(UNet), "segmenter"),
        new("inpainter", typeof(InpaintingUNet)),
        new("gcn", typeof(Graphs.Gcn)),
        new("gat", typeof(Graphs.Gat)),
        new("gatv2", typeof(Graphs.GatV2)),
        new("appnp", typeof(Graphs.Appnp)),
    ]);
}
