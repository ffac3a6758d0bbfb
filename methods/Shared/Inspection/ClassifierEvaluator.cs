using Certify.Core.Contract;
using Certify.Engine.Data;

namespace Certify.Methods.Shared.Inspection;

/// <summary>An evaluator for data with one class an input.</summary>
internal abstract class ClassifierEvaluator<TTally, TUnit, TPartial>(
    ModelSettings settings, DataOptions data, ClassifierFacts facts, int batch, IWorkspace workspace, bool gradients = false)
    : ModelEvaluator<int, TTally, TUnit, TPartial>(settings, LabelledData.Classes(data, workspace), facts, batch, workspace, gradients);

/// <summary>An evaluator for data with a set of classes an input.</summary>
internal abstract class MultiLabelEvaluator<TTally, TUnit, TPartial>(
    ModelSettings settings, DataOptions data, ClassifierFacts facts, int batch, IWorkspace workspace, bool gradients = false)
    : ModelEvaluator<int[], TTally, TUnit, TPartial>(
        settings, LabelledData.ClassSets(data, workspace), facts, batch, workspace, gradients);
