using System.Numerics.Tensors;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Noise;
using Certify.Methods.Shared.Inspection;

namespace Certify.Methods.Deformation;

/// <summary>Deforms an image by random parameters. One thread uses an instance at a time.</summary>
internal sealed class DeformationNoise(IDeformationOptions options)
{
    private readonly ParameterNoise _noise = ParameterNoise.Of(options);
    private Deformer? _deformer;
    private Shape _shape;
    private float[] _parameters = [];

    /// <summary>An attacker's parameters, which the noise is added to before the one resampling. Null for none.</summary>
    public float[]? Centre { get; set; }

    public ModelNeeds Needs => new()
    {
        Noise = Apply,
        NoiseName = $"{OptionSchema.NameOf(options.Kind)} by {_noise}",
    };

    /// <summary>The length of a parameter vector.</summary>
    public int Parameters(Shape shape) => For(shape).Parameters;

    private Deformer For(Shape shape)
    {
        if (_deformer is null || _shape != shape)
        {
            _deformer = new Deformer(options.Kind, shape, options.Window, options.Basis, options.Unit);
            _shape = shape;
            _parameters = new float[_deformer.Parameters];
        }

        return _deformer;
    }

    private void Apply(NoiseKey key, long sample, Sample input, Span<float> destination)
    {
        var deformer = For(input.Shape);
        _noise.Draw(key, sample, _parameters);
        if (Centre is not null)
        {
            TensorPrimitives.Add(_parameters, Centre, _parameters);
        }

        deformer.Load(input.Values);
        deformer.Apply(_parameters, destination);
    }
}
