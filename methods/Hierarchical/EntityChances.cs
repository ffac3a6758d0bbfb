using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine.Arrays;
using Certify.Engine.Data;

namespace Certify.Methods.Hierarchical;

/// <summary>Each entity's chance of getting noise: one for all, or one each from a file.</summary>
internal sealed class EntityChances(double select)
{
    private const string Key = "method.probabilities";
    private const int Remembered = 256;

    private double[]? _each;
    private InputPath? _path;

    /// <summary>Null without a file.</summary>
    public InputHash? Hash { get; private init; }

    public double this[int entity] => _each is null ? select : _each[entity];

    /// <exception cref="InputException">The file holds anything but probabilities.</exception>
    public static EntityChances Of(HierarchicalOptions options, IInputFiles files)
    {
        if (options.Probabilities is not { } given)
        {
            return new EntityChances(options.Select);
        }

        var path = files.Resolve(given);
        using var array = Npy.Open(path);
        var each = array.ReadAll<double>();
        if (Array.FindIndex(each, chance => chance is not (>= 0 and <= 1)) is >= 0 and var bad)
        {
            throw new InputException($"{Key}: {given} holds {each[bad]} at position {bad}. Every value must be from 0 to 1.");
        }

        using var hash = new ContentHash();
        hash.Add(System.Runtime.InteropServices.MemoryMarshal.AsBytes(each.AsSpan()));
        return new EntityChances(options.Select)
        {
            _each = each,
            _path = given,
            Hash = new InputHash(Key, hash.Finish()) { Files = [path] },
        };
    }

    /// <summary>1 − Δ: the least chance that all of so many entities are selected.</summary>
    /// <param name="smallest">See <see cref="Smallest"/>. Its last stands in for the larger ones that follow.</param>
    public static double Covered(int entities, double select, IReadOnlyList<double>? smallest) => smallest is null
        ? Math.Pow(select, entities)
        : smallest.Take(entities)
            .Aggregate(Math.Pow(smallest[^1], Math.Max(0, entities - smallest.Count)), (product, chance) => product * chance);

    /// <exception cref="InputException">The file has another number of values.</exception>
    public void Require(int entities, string noun)
    {
        if (_each is not null && _each.Length != entities)
        {
            throw new InputException(
                $"{Key}: {_path} holds {_each.Length:N0} values, but the data has {entities:N0} {noun}. Give one for each.");
        }
    }

    /// <summary>The smallest chances among these entities, rising, which are the attacker's best choice. Null without a file.</summary>
    public IReadOnlyList<double>? Smallest(IEnumerable<int> entities) =>
        _each is null ? null : [.. entities.Select(entity => _each[entity]).Order().Take(Remembered)];
}
