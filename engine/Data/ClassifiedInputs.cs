using System.Text.Json;

namespace Certify.Engine.Data;

/// <summary>A whole classification set as its format gives it, before any selection.</summary>
/// <param name="Labels">A class for each input; null where there are none.</param>
/// <param name="LabelFiles">The files behind the labels and the class names.</param>
internal sealed record ClassifiedInputs(
    IInputSource Inputs, int[]? Labels, IReadOnlyList<string>? ClassNames, IReadOnlyList<string> LabelFiles)
{
    /// <summary>Inputs whose labels are indices already, with the names of a class list if there is one.</summary>
    public static ClassifiedInputs Numbered(IInputSource inputs, int[]? labels, ClassList? classes) =>
        new(inputs, labels, classes?.Names, classes is null ? [] : [classes.Path]);

    /// <summary>The data set that owns these inputs from now on.</summary>
    public IDataSet<int> Select(DataLocation location) => new Selected(this, location) { ClassNames = ClassNames };

    private sealed class Selected(ClassifiedInputs all, DataLocation location) : LabelledSet<int>(location, all.Inputs, all.LabelFiles)
    {
        protected override int LabelAt(int index) => all.Labels?[index] ?? DataSets.Unlabelled;

        protected override void HashLabel(ContentHash hash, int index) => hash.Add(LabelAt(index));

        protected override JsonElement? RowLabel(int index) => all.Labels is null ? null : JsonElement.Parse($"{LabelAt(index)}");
    }
}
