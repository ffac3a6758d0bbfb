using Certify.Engine.Equilibria;
using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>The layers of <see cref="Mdeq"/>.</summary>
internal sealed class MultiscaleEquilibrium : Block
{
    /// <param name="pooled">What <paramref name="head"/> takes: the maps of all scales, averaged down to one size.</param>
    public MultiscaleEquilibrium(nn.Module<Tensor, Tensor> stem, Shape[] scales, Shape pooled, nn.Module<Tensor, Tensor> head)
    {
        var cell = new MultiscaleCell(scales, (name, layer) => Add($"cell_{name}", layer));
        Add("stem", stem);
        Add("head", head);
        Equilibrium = new Equilibrium(
            stem.call,
            injection => zeros([injection.shape[0], cell.StateLength], injection.dtype, injection.device),
            cell.Step,
            state => head.call(cat([.. cell.Split(state).Select(Pool)], 1)));

        Tensor Pool(Tensor map) => map.shape[2] == pooled.Height && map.shape[3] == pooled.Width
            ? map
            : nn.functional.adaptive_avg_pool2d(map, [pooled.Height, pooled.Width]);
    }

    public Equilibrium Equilibrium { get; }

    public override Tensor forward(Tensor input) => Equilibrium.Forward(input);
}
