using System.Text.Json;
using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Results;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Attacks;

/// <summary>
/// The rows under attack, as they stand in <c>results.jsonl</c>: nothing is derived again from the evidence. An item of an attack is
/// one row of the run.
/// </summary>
/// <typeparam name="TClaim">The fields of a row that say what was certified.</typeparam>
internal sealed class AttackedResults<TClaim>
    where TClaim : class
{
    private readonly AttackOptions _options;
    private readonly IInputFiles _files;
    private readonly InspectionResult _run;
    private readonly (Subject Subject, TClaim? Claim)[] _rows;

    // The positions that the attack's items are spread over.
    private readonly int[] _candidates;

    /// <exception cref="InputException">The results are gone or damaged.</exception>
    public AttackedResults(AttackTarget target, AttackOptions options, IInputFiles files)
    {
        (_options, _files, Folder) = (options, files, files.Resolve(target.Folder));
        var (plan, sampling) = AttackedRun.Read(target, files);
        _run = sampling.Inspection;
        var path = Path.Join(Folder, FolderFiles.Rows);
        try
        {
            var rows = new RowFile(path, plan.Points.Select(point => point.Name)).Read(target.Point);
            _rows = [.. rows.Select(row => (row.Subject, row.Error is null ? row.Read<TClaim>() : null)).OrderBy(row => row.Subject.Idx)];
        }
        catch (JsonException error)
        {
            throw new InputException($"{path} has a damaged row of {target.Point}: {error.Message}", error);
        }

        if (_rows.Length != _run.Rows || _rows.DistinctBy(row => row.Subject.Idx).Count() != _run.Rows)
        {
            throw new InputException(
                $"{path} does not have one row for each of the {_run.Rows} items of {target.Point}. Run the sweep again.");
        }

        int[] all = [.. Enumerable.Range(0, _rows.Length)];
        var certified = Array.FindAll(all, position => _rows[position].Claim is IClaim { IsCertified: true });
        _candidates = options.Among == ItemChoice.Certified && options.Items < all.Length && certified.Length > 0 ? certified : all;
    }

    /// <summary>The run's output folder, which the paths of its artifacts start from.</summary>
    public string Folder { get; }

    public int Count => Math.Min(_candidates.Length, _options.Items ?? int.MaxValue);

    /// <summary>Where an item of the attack lies in the run's data set.</summary>
    public int Position(int item) => _candidates[(long)item * _candidates.Length / Count];

    /// <summary>Null for an item that failed in the run.</summary>
    public TClaim? Claim(int item) => _rows[Position(item)].Claim;

    /// <summary>The attack's inspection, from a fresh one of the run's model and data.</summary>
    /// <exception cref="InputException">The model or the data is not the one that was certified.</exception>
    public InspectionResult Inspect(InspectionResult fresh, long passesPerItem)
    {
        if (fresh.Inputs.FirstOrDefault(now => _run.Inputs.Any(then => then.Key == now.Key && then.Sha256 != now.Sha256)) is { } changed)
        {
            throw new InputException(
                $"The {changed.Key} has changed since {Folder} was run, so its certificates say nothing of it. "
                + $"Restore it, or name the original with --set {changed.Key}.path=PATH.");
        }

        return fresh with
        {
            Items = Count,
            Rows = Count,
            Caveat = _candidates.Length == _rows.Length
                ? null
                : $"The items were chosen among the {_candidates.Length:N0} certified ones of {_rows.Length:N0}, "
                    + "so no share is the data set's.",
            ForwardPasses = passesPerItem * Count,
            Inputs = _options.Twin is { } twin ? [.. fresh.Inputs, ModelLoader.Hash(twin, _files, Gradients.TwinKey)] : fresh.Inputs,
        };
    }
}
