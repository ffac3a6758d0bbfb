namespace Certify.Engine.Lanes;

/// <summary>A network for inputs of one size, as layers in the order in which they run.</summary>
/// <param name="Answer">The dimensions that the graph gives one sample's output.</param>
internal sealed record LayerPlan(FeatureMap Input, IReadOnlyList<Layer> Layers, FeatureMap Output, int[] Answer)
{
    /// <summary>
    /// Gives each map its border and its place, and returns the vectors that all need. A map takes the place of one of the same shape
    /// that is no longer read, so that borders stay zero and few places pass through the cache.
    /// </summary>
    public long Arrange()
    {
        Dictionary<Shape, int> borders = [];
        Dictionary<FeatureMap, Layer> lastReaders = [];
        foreach (var layer in Layers)
        {
            foreach (var input in layer.Inputs)
            {
                lastReaders[input] = layer;
            }

            if (layer.Border > 0)
            {
                var shape = layer.Inputs.First().Shape;
                borders[shape] = Math.Max(layer.Border, borders.GetValueOrDefault(shape));
            }
        }

        lastReaders.Remove(Output);
        List<FeatureMap> free = [];
        var length = 0L;
        Place(Input);
        foreach (var layer in Layers)
        {
            var spent = layer.Inputs.Distinct().Where(input => ReferenceEquals(lastReaders.GetValueOrDefault(input), layer)).ToList();
            if (layer.Overwritable is { } overwritten && spent.Remove(overwritten))
            {
                free.Add(overwritten);
            }

            Place(layer.Output);
            free.AddRange(spent);
        }

        return length;

        void Place(FeatureMap map)
        {
            map.Border = borders.GetValueOrDefault(map.Shape);
            if (free.FindLast(other => other.Shape == map.Shape) is { } vacated)
            {
                free.Remove(vacated);
                map.Start = vacated.Start;
            }
            else
            {
                // An even number of vectors keeps the next map on a cache line.
                map.Start = (int)length;
                length += map.Length + (map.Length % 2);
            }
        }
    }
}
