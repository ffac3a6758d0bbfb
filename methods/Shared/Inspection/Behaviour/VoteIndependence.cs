using Certify.Core;
using Certify.Core.Contract;
using Certify.Core.Options;
using Certify.Engine;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection.Behaviour;

/// <summary>How a model must be run so that its answers are independent of each other.</summary>
/// <param name="Batch">The settled batch size.</param>
/// <param name="Draws">Whether the model draws random numbers of its own.</param>
/// <param name="SharesDraws">Whether the samples of a larger batch would share a draw.</param>
internal sealed record VoteIndependence(int Batch, bool Draws, bool SharesDraws)
{
    private const int MostTrialRows = 256;

    /// <summary>What a claim must add for a model that draws; null for one that does not.</summary>
    public string? Caveat { get; private init; }

    /// <param name="batch">The user's batch size, or else the one that suits the input.</param>
    /// <exception cref="InputException">No batch size makes them independent, or the user's does not.</exception>
    public static VoteIndependence Of(
        LoadedModel model, ModelSettings settings, bool deterministic, Sample input, int batch, IWorkspace workspace, Findings findings)
    {
        var effects = new OwnEffects(settings.Model!, settings.Denoiser, workspace);
        var (draws, comparison) = effects.Find(model, input);
        var probe = new ModelProbe(model, input);
        if (batch > 1 && MixingTrial.Mixes(probe, comparison, random: draws is not null))
        {
            throw new InputException(
                $"{settings.Model!.Path} mixes the samples of a batch: its answer for one depends on the others, so votes would not be "
                + "independent. The usual cause is batch norm left in training mode: call model.eval() before exporting. "
                + "A dynamically quantised model needs batch: 1.");
        }

        if (draws is null)
        {
            if (batch > 1 && MixingTrial.DependsOnPlace(probe))
            {
                throw new InputException(
                    $"{settings.Model!.Path} answers one input differently by its place in a batch, so it is not one classifier. The usual "
                    + "cause is a positional encoding or a mean along the batch's axis. Correct the model, or set batch: 1.");
            }

            return new VoteIndependence(batch, Draws: false, SharesDraws: false);
        }

        if (deterministic)
        {
            throw new InputException($"{draws}. This method needs a deterministic model. Call model.eval() before exporting.");
        }

        var rows = Math.Min(Math.Min(batch, MostTrialRows), BatchSize.Slice(model.Largest(input.Shape), workspace.Device.Kind));
        var sharing = batch == 1
            ? Sharing.Unseen
            : effects.SharingInGraphs(model, input.Shape, rows) ?? SharingTrial.Of(probe, rows, workspace.Cancellation);
        findings.Warn("model", $"{draws}, so runs will differ. {Consequence(draws, sharing, settings.Batch)}");
        if (effects.IsSeeded)
        {
            findings.Warn("model", $"{draws.Path} gives a random operator a seed, so each process repeats the same draws. Its votes are "
                + "independent only within one run on one machine's CPU, without resuming. Export it without the seed.");
        }

        batch = sharing == Sharing.ProvedPerSample ? batch : settings.Batch ?? 1;
        var mayShare = batch > 1 && sharing != Sharing.ProvedPerSample;
        return new VoteIndependence(batch, Draws: true, SharesDraws: sharing == Sharing.PerCall)
        {
            Caveat = "The model draws random numbers of its own, and all this is about its average over them."
                + (mayShare ? $" It assumes that the {batch} samples of a batch share no draw." : "")
                + (effects.IsSeeded ? " Its draws are seeded, so it assumes one process on a CPU, never resumed or extended." : ""),
        };
    }

    // A trial cannot rule out a small shared draw beneath large ones for each sample. So only a proof or the user keeps a batch.
    private static string Consequence(OwnDraws draws, Sharing sharing, int? asked) => (sharing, asked) switch
    {
        (Sharing.ProvedPerSample, _) => "Its graph gives every sample a fresh draw, which keeps the votes independent.",
        (Sharing.PerCall, null) =>
            "It draws once a call for all the samples of a batch, as Bayesian layers do. It is given one sample a call, which keeps "
            + "the votes independent.",
        (Sharing.PerSample, null) =>
            "A trial found a fresh draw for each sample, but cannot prove that none is shared. It is given one sample a call, which keeps "
            + "the votes independent. If you know that none is, set batch for speed.",
        (_, null or 1) => "It is given one sample a call, which keeps the votes independent.",
        (Sharing.PerSample, _) =>
            $"At batch = {asked}, certificates hold only if every sample gets a fresh draw. A trial found none that is shared, but "
            + "cannot prove it; batch: 1 needs no such condition.",
        (Sharing.PerCall, _) => throw new InputException(
            $"{draws.Path} draws random numbers once a call for all the samples of a batch, as Bayesian layers do, so at batch = {asked} "
            + "votes would not be independent. Leave batch out, or set batch: 1."),
        _ => throw new InputException(
            $"{draws}, and a trial could not tell whether the samples of a batch share a draw. If they do, votes at batch = {asked} "
            + "are not independent. Leave batch out, or set batch: 1."),
    };
}
