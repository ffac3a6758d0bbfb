using System.IO.Compression;
using Certify.Core;
using Certify.Engine.Arrays;

namespace Certify.Tests.Data;

public sealed class ArrayTests
{
    [Theory]
    [InlineData("stored.npz")]
    [InlineData("compressed.npz")]
    public void Every_type_byte_order_and_axis_order_that_NumPy_saves_reads_alike(string name)
    {
        using var file = NpzFile.Open(DataFolder.Fixture($"arrays/{name}"));
        var typed = file.Names.Where(array => array.Contains(' ')).ToList();
        Assert.Equal(24, typed.Count);
        Assert.All(typed, array => Assert.Equal([18f, 19, 20, 21, 22, 23], file[array].ReadRow<float>(3)));
        Assert.All(typed, array => Assert.Equal(Enumerable.Range(0, 24), file[array].ReadAll<int>()));
        Assert.Equal(["café", "猫", ""], file["names"].ReadStrings());
        Assert.Equal(["ab", "c"], file["bytes"].ReadStrings());
        Assert.Equal([1, 0], file["flags"].ReadAll<int>());
        Assert.Equal([2.5], file["scalar"].ReadAll<double>());
        Assert.Empty(file["empty"].ReadAll<float>());
        Assert.Contains("whole number", Assert.Throws<InputException>(file["scalar"].ReadAll<int>).Message);
        Assert.Contains("pickled", Assert.Throws<InputException>(() => file["pickled"]).Message);
        Assert.Contains("records", Assert.Throws<InputException>(() => file["records"]).Message);
    }

    [Fact]
    public void Every_version_of_the_header_reads() => Assert.All([1, 2, 3], version =>
    {
        using var array = Npy.Open(DataFolder.Fixture($"arrays/version{version}.npy"));
        Assert.Equal([4, 3, 2], array.Shape);
        Assert.Equal(Enumerable.Range(0, 24), array.ReadAll<int>());
    });

    [Fact]
    public void The_writer_gives_the_bytes_that_NumPy_gives()
    {
        using var folder = new DataFolder();
        folder.Npz("a.npz", file => file.Add("a", [.. Enumerable.Range(0, 24).Select(i => (long)i)], 4, 3, 2).Add("names", ["猫", "ab"]));
        using var archive = ZipFile.OpenRead(folder["a.npz"]);
        using var written = new MemoryStream();
        archive.GetEntry("a.npy").Open().CopyTo(written);
        Assert.Equal(File.ReadAllBytes(DataFolder.Fixture("arrays/version1.npy")), written.ToArray());
        using var read = NpzFile.Open(folder["a.npz"]);
        Assert.Equal(["猫", "ab"], read["names"].ReadStrings());
    }

    [Fact]
    public void Spooled_bytes_are_made_once_on_demand_and_read_in_any_order_across_memory_and_disk()
    {
        var random = new Random(1);
        var content = new byte[500_000];
        random.NextBytes(content);
        var made = 0;
        var pieces = content.Chunk(10_000).Select(piece =>
        {
            made++;
            return new ReadOnlyMemory<byte>(piece);
        });
        using var bytes = new SpooledBytes(pieces, content.Length, Stream.Null, memoryBytes: 1 << 17);
        bytes.Read(0, new byte[10]);
        Assert.Equal(1, made);
        for (var i = 0; i < 200; i++)
        {
            var (offset, buffer) = (random.Next(content.Length), new byte[random.Next(100_000)]);
            var read = bytes.Read(offset, buffer);
            Assert.True(content.AsSpan(offset, Math.Min(buffer.Length, content.Length - offset)).SequenceEqual(buffer.AsSpan(0, read)));
        }

        Assert.Equal(50, made);
    }

    [Fact]
    public void Fortran_order_is_undone_across_several_bands()
    {
        using var folder = new DataFolder();
        using var bytes = ByteSource.Open(folder.Write("f", [0, 2, 4, 6, 8, 1, 3, 5, 7, 9]));
        Assert.Equal(
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], FortranOrder.Rows(bytes, 0, [5, 2], 1, "f", bandBytes: 4).SelectMany(band => band.ToArray()));
    }

    [Fact]
    public void A_changed_byte_in_a_compressed_array_is_caught_by_its_checksum()
    {
        using var folder = new DataFolder();
        var values = new byte[1000];
        new Random(2).NextBytes(values);
        folder.Npz("a.npz", file => file.Add("x", values), compress: true);
        var (archive, gzip) = (File.ReadAllBytes(folder["a.npz"]), DataFolder.Gzip(DataFolder.Idx(values, 1000)));
        archive[500] ^= 1;
        gzip[500] ^= 1;
        folder.Write("a.npz", archive);
        folder.Write("a.gz", gzip);
        Assert.Contains("damaged", folder.Refusal("a.npz"));
        Assert.Contains("damaged", folder.Refusal("a.gz"));
    }

    [Theory]
    [InlineData(new[] { 2_000_000_000, 3, 224, 224 }, "cut off")]
    [InlineData(new[] { 1, 100_000, 100_000, 100_000 }, "1,073,741,824 bytes a row")]
    public void A_header_that_declares_a_huge_array_is_refused(int[] shape, string reason)
    {
        using var folder = new DataFolder();
        folder.Write("x.npy", Npy.Header("<f4", shape));
        folder.Write("images.gz", DataFolder.Gzip(DataFolder.Idx([], shape)));
        Assert.Contains(reason, folder.Refusal("x.npy"));
        Assert.Contains(reason, folder.Refusal("images.gz"));
    }
}
