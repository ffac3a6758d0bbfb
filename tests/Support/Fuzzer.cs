using Certify.Core;

namespace Certify.Tests.Support;

/// <summary>Damages a sound file in seeded ways. Each reading must work, or end in an error that users are meant to see.</summary>
internal static class Fuzzer
{
    private static readonly byte[] Telling = [0, 1, 0x7F, 0x80, 0xFF, .. "\n\r\t \",;|#-.9/\\(){}[]:"u8];

    public static void Run(byte[] sample, int rounds, Action<byte[]> read)
    {
        // A sample that is refused as it stands would never take the damage past the first check.
        read(sample);
        var random = new Random(sample.Length);
        var refused = 0;
        for (var round = 0; round < rounds; round++)
        {
            var file = Damage(sample, random);
            var error = Record.Exception(() => read(file));
            Assert.True(error is null or InputException or ItemFailedException, $"{Convert.ToHexString(file)}\n{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.NotEqual(0, refused);
    }

    private static byte[] Damage(byte[] sample, Random random)
    {
        var file = sample.ToList();
        for (var changes = random.Next(1, 4); changes > 0 && file.Count > 0; changes--)
        {
            // Headers come first, and most can go wrong there.
            var at = random.Next(random.Next(2) == 0 ? Math.Min(file.Count, 64) : file.Count);
            var value = random.Next(2) == 0 ? Telling[random.Next(Telling.Length)] : (byte)random.Next(256);
            switch (random.Next(8))
            {
                case 0:
                    file.RemoveRange(at, file.Count - at);
                    break;
                case 1:
                    file.RemoveAt(at);
                    break;
                case 2:
                    file.Insert(at, value);
                    break;
                default:
                    file[at] = value;
                    break;
            }
        }

        return [.. file];
    }
}
