using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certify.Methods.Shared.Voting;

/// <summary>Votes by class. Only classes with votes are held, and written: <c>{"3": 9990, "5": 10}</c>. Immutable.</summary>
[JsonConverter(typeof(Converter))]
internal sealed class VoteCounts
{
    private readonly (int Class, int Votes)[] _entries;

    private VoteCounts((int Class, int Votes)[] entries) => _entries = entries;

    public static VoteCounts None { get; } = new([]);

    /// <summary>The classes that have votes, rising.</summary>
    public IReadOnlyList<(int Class, int Votes)> Entries => _entries;

    public long Total => _entries.Sum(entry => (long)entry.Votes);

    /// <summary>The class with most votes, the lowest of several; −1 where there are no votes.</summary>
    public int Top => _entries.Length == 0 ? -1 : _entries.MaxBy(entry => entry.Votes).Class;

    public int this[int index]
    {
        get
        {
            var position = ~Array.BinarySearch(_entries, (index, 0));
            return position < _entries.Length && _entries[position].Class == index ? _entries[position].Votes : 0;
        }
    }

    public static VoteCounts Of(params ReadOnlySpan<int> votesByClass)
    {
        var entries = new (int, int)[votesByClass.Length - votesByClass.Count(0)];
        var next = 0;
        for (var index = 0; next < entries.Length; index++)
        {
            if (votesByClass[index] != 0)
            {
                entries[next] = (index, votesByClass[index]);
                next++;
            }
        }

        return new VoteCounts(entries);
    }

    /// <summary>The largest count of any class but one.</summary>
    public int LargestRivalOf(int index) => _entries.Where(entry => entry.Class != index).Max(entry => (int?)entry.Votes) ?? 0;

    /// <summary>Up to <paramref name="count"/> classes that have votes, by falling votes; the lowest first in a tie.</summary>
    public int[] Leaders(int count) => [.. _entries.OrderByDescending(entry => entry.Votes).Take(count).Select(entry => entry.Class)];

    public int[] ToArray(int classes)
    {
        var votes = new int[classes];
        AddTo(votes);
        return votes;
    }

    public VoteCounts Plus(VoteCounts other)
    {
        var votes = ToArray(Math.Max(_entries.LastOrDefault().Class, other._entries.LastOrDefault().Class) + 1);
        other.AddTo(votes);
        return Of(votes);
    }

    private void AddTo(int[] votesByClass)
    {
        foreach (var (index, votes) in _entries)
        {
            votesByClass[index] += votes;
        }
    }

    private sealed class Converter : JsonConverter<VoteCounts>
    {
        public override VoteCounts Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            var entries = new List<(int Class, int Votes)>();
            var valid = reader.TokenType == JsonTokenType.StartObject;
            while (valid && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                valid = int.TryParse(reader.ValueSpan, out var index) && index >= 0 && reader.Read() && reader.GetInt32() >= 0;
                if (valid && reader.GetInt32() is > 0 and var votes)
                {
                    entries.Add((index, votes));
                }
            }

            entries.Sort();
            return valid ? new VoteCounts([.. entries]) : throw new JsonException("Votes are an object of class indices and counts.");
        }

        public override void Write(Utf8JsonWriter writer, VoteCounts value, JsonSerializerOptions options)
        {
            writer.WriteStartObject();
            foreach (var (index, votes) in value._entries)
            {
                writer.WriteNumber(index.ToString(), votes);
            }

            writer.WriteEndObject();
        }
    }
}
