using Certify.Core.Contract;
using Certify.Engine.Data;

namespace Certify.Methods.Shared.Inspection;

/// <summary>Ways to open an evaluator's data, once it is known how many channels the model takes.</summary>
internal static class LabelledData
{
    public static Func<int?, IDataSet<int>> Classes(DataOptions data, IWorkspace workspace) =>
        channels => DataSets.OpenClassification(data, workspace.Files, channels);

    public static Func<int?, IDataSet<int[]>> ClassSets(DataOptions data, IWorkspace workspace) =>
        channels => DataSets.OpenMultiLabel(data, workspace.Files, channels);

    /// <summary>For predictions, whose inputs need no labels.</summary>
    public static Func<int?, IDataSet<int[]>> ClassSetsIfAny(DataOptions data, IWorkspace workspace) =>
        channels => DataSets.OpenMultiLabelIfAny(data, workspace.Files, channels);
}
