using Certify.Core;
using Certify.Core.Contract;
using Certify.Engine;
using Certify.Engine.Data;
using Certify.Engine.Models;

namespace Certify.Methods.Shared.Inspection;

/// <summary>An evaluator that holds a model, its data and the items that it read last. An item is one input, unless overridden.</summary>
internal abstract class ModelEvaluator<TLabel, TTally, TUnit, TPartial> : Evaluator<TTally, TUnit, TPartial>
{
    private const int RecentItems = 8;

    private readonly Queue<(int Position, Sample Input)> _recent = new();

    /// <param name="open">Opens the data for a model that takes so many channels.</param>
    /// <param name="gradients">Whether <see cref="Model"/> must be an <see cref="IDifferentiableModel"/>.</param>
    protected ModelEvaluator(
        ModelSettings settings, Func<int?, IDataSet<TLabel>> open, ClassifierFacts facts, int batch, IWorkspace workspace, bool gradients)
        : this(settings, open, facts, batch, workspace, gradients ? ModelLoader.LoadDifferentiable : Load)
    {
    }

    /// <param name="load">Opens the model behind its denoiser.</param>
    protected ModelEvaluator(
        ModelSettings settings,
        Func<int?, IDataSet<TLabel>> open,
        ClassifierFacts facts,
        int batch,
        IWorkspace workspace,
        Func<ModelOptions, ModelOptions?, IWorkspace, IModel> load)
    {
        (Seed, Facts, Batch, Workspace) = (settings.Seed, facts, batch, workspace);
        Data = open(facts.Shape.Channels is 1 or 3 ? facts.Shape.Channels : null);
        try
        {
            var (model, denoiser) = settings.Guarded(facts.OwnDraws);
            Model = load(model, denoiser, workspace);
            Model.PadTo(batch);
        }
        catch
        {
            Data.Dispose();
            throw;
        }

        (Model as IDifferentiableModel)?.Expect(facts.Scores);
    }

    protected IModel Model { get; }

    protected IDataSet<TLabel> Data { get; }

    protected ClassifierFacts Facts { get; }

    protected IWorkspace Workspace { get; }

    protected long Seed { get; }

    /// <summary>The settled batch size. Which inputs share a batch must follow from the unit alone.</summary>
    protected int Batch { get; }

    public override IReadOnlyList<Subject> Identify(int item) => [Data.Identify(item)];

    public override void Dispose()
    {
        Model.Dispose();
        Data.Dispose();
    }

    /// <summary>The input at a position. Its values are shared between calls, so must not be changed.</summary>
    /// <exception cref="ItemFailedException">It is corrupt, or not of the size of the others.</exception>
    protected Sample Read(int position)
    {
        foreach (var recent in _recent)
        {
            if (recent.Position == position)
            {
                return recent.Input;
            }
        }

        var input = Data.Read(position);
        if (input.Shape != Facts.Shape)
        {
            throw new ItemFailedException($"The input is {input.Shape}, and the others are {Facts.Shape}. Set data.resize and data.crop.");
        }

        if (_recent.Count == RecentItems)
        {
            _recent.Dequeue();
        }

        _recent.Enqueue((position, input));
        return input;
    }

    private static LoadedModel Load(ModelOptions model, ModelOptions? denoiser, IWorkspace workspace) =>
        ModelLoader.Load(model, denoiser, workspace);
}
