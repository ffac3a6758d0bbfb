namespace Certify.Engine.Data.MultiLabel;

/// <summary>A data set in which each input has any number of classes. A label lists them in rising order, and may be empty.</summary>
internal interface IMultiLabelSet : IDataSet<int[]>
{
    int Classes { get; }

    /// <summary>False where the data only numbers the classes that occur, so that a model may have more.</summary>
    bool ListsEveryClass { get; }

    /// <summary>Whether it can also be read as one class an input: no input has several, or they may be the words of one name.</summary>
    bool MayBeSingleLabel { get; }
}
