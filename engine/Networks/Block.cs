using static TorchSharp.torch;

namespace Certify.Engine.Networks;

/// <summary>
/// The base of a layer with parts of its own. Its tensors are stored under the names given to <see cref="Add"/>,
/// so renaming a field never changes a model file.
/// </summary>
internal abstract class Block() : nn.Module<Tensor, Tensor>(nameof(Block))
{
    protected T Add<T>(string name, T layer)
        where T : nn.Module
    {
        register_module(name, layer);
        return layer;
    }

    // TorchSharp would register every field a second time, under the field's name.
    protected sealed override void RegisterComponents()
    {
    }
}
