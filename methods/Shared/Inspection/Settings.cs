using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Data;
using Certify.Engine.Models;
using Certify.Engine.Models.Folders;

namespace Certify.Methods.Shared.Inspection;

/// <summary>The keys of a point that say how its model is run.</summary>
internal abstract record ModelSettings
{
    /// <summary>Optional here, since votes that were counted elsewhere need none. <see cref="ModelInspection"/> insists on it.</summary>
    [Option("The model to certify: a file, a Hugging Face or timm folder, or a mapping with its path and the input that it expects.")]
    public ModelOptions? Model { get; init; }

    [Option("A model from images to images, run in front of the model and after the noise.")]
    public ModelOptions? Denoiser { get; init; }

    [Option("Seeds every random choice.")]
    public long Seed { get; init; }

    [Option("Inputs in a forward pass. By default it follows the input's size and the kind of device.", Min = 1, Max = 1_000_000)]
    public int? Batch { get; init; }

    /// <summary>The model and denoiser, made to stop should they do what inspection found them not to.</summary>
    /// <param name="draws">Whether they draw random numbers; null where that is not known.</param>
    public (ModelOptions Model, ModelOptions? Denoiser) Guarded(bool? draws)
    {
        var forbidden = draws == false ? Effects.All : Effects.State;
        return (Model!.Forbidding(forbidden), Denoiser?.Forbidding(forbidden));
    }

    /// <summary>Another point, with its model run as this one's is.</summary>
    public ModelSettings CopyTo(ModelSettings other) => other with { Model = Model, Denoiser = Denoiser, Seed = Seed, Batch = Batch };
}

/// <summary>A point of a method whose data has options of its own kind.</summary>
internal record Settings<TData, TOptions> : ModelSettings, ICompletable
{
    [Option("The data set: a file or folder, or a mapping with its path and how to read it.")]
    public required TData Data { get; init; }

    [Option("The method's name and options.")]
    public required TOptions Method { get; init; }

    public object Complete(Completion completion)
    {
        var sigma = Method is null ? null : PixelNoiseLevel.Of(Method);
        var denoiser = Denoiser is null ? null : DenoiserCompletion.Complete(Denoiser, sigma, completion);
        if (Model is null || Data is not DataOptions given)
        {
            return this with { Denoiser = denoiser };
        }

        var (model, data) = ClassifierCompletion.Complete(Model, given, completion);
        return this with { Model = model, Denoiser = denoiser, Data = (TData)(object)data };
    }
}

/// <summary>A point of a method that certifies a classifier.</summary>
internal sealed record Settings<TOptions> : Settings<DataOptions, TOptions>;
