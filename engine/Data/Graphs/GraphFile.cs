using System.Runtime.InteropServices;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Files;
using Certify.Core.Options;
using Certify.Engine.Arrays;

namespace Certify.Engine.Data.Graphs;

/// <summary>A graph from a <c>.npz</c> file in CSR form, as Cora-ML and Citeseer are published, preprocessed and split.</summary>
internal sealed class GraphFile
{
    private const int MaxClasses = 100_000;

    private readonly DataLocation _location;
    private readonly DataOptions _options;
    private readonly string _path;
    private readonly string[]? _names;

    private GraphFile(DataLocation location, NpzFile archive)
    {
        location.Honours("a graph", "graph");
        _location = location;
        _options = location.Options;
        _path = archive.Path;
        var settings = _options.Graph ?? new GraphOptions();
        var edges = CsrArrays.Read(archive, CsrArrays.Prefix(archive, "adj") ?? "adj_");
        var attributes = Attributes(archive);
        var labels = archive.Find("labels", "y")?.ReadAll<int>() ?? NoLabels(edges.Rows);
        StoredNodes = edges.Rows;
        if (edges.Width != StoredNodes || attributes.Rows != StoredNodes || labels.Length != StoredNodes)
        {
            throw new InputException(
                $"{_path} has {edges.Rows}×{edges.Width} edges, attributes for {attributes.Rows} nodes and {labels.Length} labels. "
                    + "They must agree.");
        }

        if (Array.FindIndex(labels, label => label is < DataSets.Unlabelled or >= MaxClasses) is >= 0 and var bad)
        {
            throw new InputException(
                $"{_path} gives node {bad} the label {labels[bad]}. Number up to {MaxClasses:N0} classes from 0, with -1 for none.");
        }

        var whole = new Graph(Senders(edges, settings.Undirected), attributes, labels, [.. Enumerable.Range(0, StoredNodes)]);
        Graph = settings.LargestComponent ? whole.LargestComponent() : whole;
        Split = StoredSplit(archive) ?? NodeSplit.Draw(Graph, settings);
        _names = Texts(archive, "node_names") is { } names && names.Length == StoredNodes ? names : null;
        ClassNames = Texts(archive, "class_names");
    }

    public Graph Graph { get; }

    public NodeSplit Split { get; }

    /// <inheritdoc cref="InputHash.Findings"/>
    public IReadOnlyList<Finding> Findings => _location.Findings.All;

    /// <summary>The nodes of the file, before any are dropped.</summary>
    public int StoredNodes { get; }

    public IReadOnlyList<string>? ClassNames { get; }

    /// <summary>Whether the data is a graph. It throws for nothing that another reader could explain better.</summary>
    public static bool Holds(DataOptions options, IInputFiles files)
    {
        var path = Locate(new DataLocation(options, files));
        if (path is null || InputFile.Start(path, 2) is not [(byte)'P', (byte)'K'])
        {
            return false;
        }

        using var archive = NpzFile.Open(path);
        return CsrArrays.Prefix(archive, "adj") is not null;
    }

    /// <exception cref="InputException">The file is no graph.</exception>
    public static GraphFile Read(DataOptions options, IInputFiles files)
    {
        var location = new DataLocation(options, files);
        using var archive = NpzFile.Open(
            Locate(location) ?? throw new InputException(
                $"{options.Path} holds no one .npz file. Name the graph's file as the data."));
        return new GraphFile(location, archive);
    }

    /// <summary>
    /// The positions in <see cref="Graph"/> that <c>split</c>, <c>skip</c> and <c>max</c> leave; the test nodes by default.
    /// </summary>
    public int[] Targets()
    {
        var nodes = (_options.Split is null ? "test" : Splits.Of(_options.Split) ?? _options.Split.ToLowerInvariant()) switch
        {
            "test" => Split.Test,
            "val" => Split.Validation,
            "train" => Split.Training,
            "all" => Graph.Indices,
            _ => throw new InputException($"data.split = {_options.Split} is no part of a graph. Use test, val, train or all."),
        };
        return [.. Selection.Of(_options, nodes.Length).Indices.Select(index => Graph.Find(nodes[index]))];
    }

    public Subject Identify(int position)
    {
        var (index, label) = (Graph.Indices[position], Graph.Labels[position]);
        return Subject.Of(index, _names?[index] ?? $"{index}", label < 0 ? null : (int?)label);
    }

    /// <summary>Hashes the preprocessed graph and these lists of nodes.</summary>
    public InputHash Hash(string key, params int[][] nodes)
    {
        using var hash = new ContentHash();
        hash.Add(Graph.Attributes.Width);
        var (edges, attributes, labels, indices) = Graph;
        int[][] parts = [edges.Offsets, edges.Columns, attributes.Offsets, attributes.Columns, labels, indices];
        foreach (var part in parts.Concat(nodes))
        {
            hash.Add(MemoryMarshal.AsBytes(part.AsSpan()));
        }

        return new InputHash(key, hash.Finish()) { Files = [_path], Findings = Findings };
    }

    private static string? Locate(DataLocation location) => !location.IsFolder ? location.Path
        : location.Entries(location.Path)
            .Where(entry => !entry.IsFolder && entry.Name.EndsWith(".npz", StringComparison.OrdinalIgnoreCase))
            .ToList() is [var only] ? location.Files.Allow(only.Path) : null;

    private static SparseRows Attributes(NpzFile archive)
    {
        if (archive.Find("attr_matrix", "x") is not { } dense)
        {
            return CsrArrays.Read(archive, CsrArrays.Prefix(archive, "attr") ?? "attr_");
        }

        return dense is { Shape.Count: 2, Length: > 0 and <= 4L * CsrArrays.MaxEntries }
            ? SparseRows.Of(
                Enumerable.Range(0, dense.Rows)
                    .Select(row => dense.ReadRow<double>(row).Index().Where(value => value.Item > 0).Select(value => value.Index)),
                dense.RowLength)
            : throw new InputException($"{dense} must be nodes × attributes, with at most {4L * CsrArrays.MaxEntries:N0} values.");
    }

    /// <summary>An entry in row i and column j is an edge from i to j. Loops are dropped, since networks add their own.</summary>
    private static SparseRows Senders(SparseRows edges, bool undirected)
    {
        var pairs = edges.RowOfEach().Zip(edges.Columns, (from, to) => (From: from, To: to)).Where(edge => edge.From != edge.To);
        var senders = pairs.Concat(undirected ? pairs.Select(edge => (From: edge.To, To: edge.From)) : [])
            .ToLookup(edge => edge.To, edge => edge.From);
        return SparseRows.Of(Enumerable.Range(0, edges.Rows).Select(node => senders[node]), edges.Rows);
    }

    // Names are often stored as pickled objects, which are never loaded; the graph is of use without them.
    private static string[]? Texts(NpzFile archive, string name)
    {
        try
        {
            return archive.Find(name) is { Type.IsText: true, Length: <= CsrArrays.MaxSide } texts ? texts.ReadStrings() : null;
        }
        catch (InputException)
        {
            return null;
        }
    }

    private int[] NoLabels(int nodes)
    {
        _location.Findings.Warn(Core.Options.Findings.NoLabels, $"{_path} has no array named labels or y, so its nodes have no classes.");
        return [.. Enumerable.Repeat(DataSets.Unlabelled, nodes)];
    }

    private NodeSplit? StoredSplit(NpzFile archive)
    {
        int[] Nodes(string name)
        {
            var nodes = archive.Find(name)?.ReadAll<int>() ?? [];
            if (nodes.Any(node => node < 0 || node >= StoredNodes))
            {
                throw new InputException($"{_path}[{name}] must hold node indices from 0 to {StoredNodes - 1}.");
            }

            int[] kept = [.. nodes.Where(node => Graph.Find(node) >= 0).Distinct().Order()];
            if (kept.Length < nodes.Length)
            {
                _location.Warn(
                    $"{nodes.Length - kept.Length:N0} nodes of {_path}[{name}] are listed twice or lie outside the largest component, "
                    + "and are left out. data.graph.largest_component: false keeps every component.");
            }

            return kept;
        }

        if (!archive.Contains("idx_test"))
        {
            if (archive.Names.Where(name => Splits.In(name) is not null).ToList() is [_, ..] unread)
            {
                _location.Warn(
                    $"{Excerpt.Of(unread)} of {_path} are not read, and a split is drawn. A stored split is node indices in idx_train, "
                    + "idx_val and idx_test.");
            }

            return null;
        }

        if (_options.Graph is { } asked
            && asked != new GraphOptions { Undirected = asked.Undirected, LargestComponent = asked.LargestComponent })
        {
            _location.Refuse("graph's per_class, test_share or split_seed", "a graph with a split of its own");
        }

        return new NodeSplit(Nodes("idx_train"), Nodes("idx_val"), Nodes("idx_test"));
    }
}
