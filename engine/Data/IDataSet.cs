using Certify.Core.Contract;
using Certify.Core.Options;

namespace Certify.Engine.Data;

/// <summary>
/// Inputs read on demand, never loaded whole. Positions run from 0 to <see cref="Count"/> over what <c>skip</c> and <c>max</c> leave.
/// One thread uses an instance at a time.
/// </summary>
internal interface IDataSet : IDisposable
{
    int Count { get; }

    InputKind Kind { get; }

    /// <inheritdoc cref="InputHash.Findings"/>
    IReadOnlyList<Finding> Findings => [];

    /// <summary>Class names by index, where the data set has them.</summary>
    IReadOnlyList<string>? ClassNames { get; }

    /// <summary>The headings of a numeric table's features, in order, where it has any.</summary>
    IReadOnlyList<string>? FeatureNames => null;

    /// <summary>The index in the whole data set, the name and the label. It never fails for a corrupt input.</summary>
    Subject Identify(int position);

    /// <summary>Decodes, resizes and crops one input.</summary>
    /// <exception cref="Core.ItemFailedException">It is corrupt.</exception>
    Sample Read(int position);

    /// <summary>Hashes the content of the selected inputs and their labels.</summary>
    InputHash Hash(string key);
}

/// <summary>A data set with a truth for each input: a class, a set of classes or a map.</summary>
internal interface IDataSet<out TLabel> : IDataSet
{
    TLabel Label(int position);
}
