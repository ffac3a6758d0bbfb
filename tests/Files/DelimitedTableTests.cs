using System.Text;
using Certify.Core;
using Certify.Core.Files;

namespace Certify.Tests.Files;

public sealed class DelimitedTableTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a,b\n1,0.25\n2,-1.5\n", true)]
    [InlineData("Run 7 of 2024\n\na;b\n1;0,25\n2;\u22121,500\n", true)]
    [InlineData("a\tb\n1\t0.25\na\tb\n2\t-1.5e0\n", true)]
    [InlineData("# saved by NumPy\n 1.0e+00 \t2.5e-01 \n2   -1.5\n\n", false)]
    public void Numbers_read_alike_in_every_dialect(string text, bool header)
    {
        using var table = DelimitedTable.Open(_folder.Write("t", text));
        Assert.Equal(header ? 1 : -1, table.Column("B"));
        Assert.Equal([(1L, 0.25), (2L, -1.5)], table.Rows().Select(row => (row.Integer(0), row.Number(1))));
    }

    [Fact]
    public void A_mark_that_may_set_off_thousands_is_not_guessed_at()
    {
        using var table = DelimitedTable.Open(_folder.Write("t", "a;b\n1,234;1.000\n"));
        var row = table.Rows().Single();
        Assert.Contains("t:2: a is '1,234'", Assert.Throws<InputException>(() => row.Number(0)).Message);
        Assert.Contains("t:2: b is '1.000'", Assert.Throws<InputException>(() => row.Integer(1)).Message);
    }

    [Fact]
    public void Rows_past_the_sample_stream_with_their_line_numbers()
    {
        using var table = DelimitedTable.Open(
            _folder.Write("t", "i,j\r\n" + string.Concat(Enumerable.Range(2, 1000).Select(i => $"{i},0\r\n"))));
        Assert.Equal(Enumerable.Range(2, 1000).Select(i => (i, (long)i)), table.Rows().Select(row => (row.Line, row.Integer(0))));
    }

    [Fact]
    public void The_last_line_of_a_long_file_can_decide_its_encoding()
    {
        var text = new string('a', 65_535) + "é\né";
        Assert.Equal(text, TextFile.Read(_folder.Write("utf8", text), 1 << 20));
        Assert.Equal(text, TextFile.Read(_folder.Write("latin", Encoding.Latin1.GetBytes(text)), 1 << 20));
        Assert.Equal("a\nb\nc", TextFile.Read(_folder.Write("unmarked", Encoding.Unicode.GetBytes("a\r\nb\rc")), 100));
    }

    [Fact]
    public void What_is_too_large_or_no_text_is_refused()
    {
        Assert.Contains("limit", Assert.Throws<InputException>(() => TextFile.Read(_folder.Write("a", "abc"), 2)).Message);
        Assert.Contains("not a text file", Assert.Throws<InputException>(() => TextFile.Read(_folder.Write("b", [1, 0, 0, 2]), 9)).Message);
        Assert.Contains("does not exist", Assert.Throws<InputException>(() => TextFile.Read(_folder["c"], 9)).Message);
        Assert.Contains(
            "limit", Assert.Throws<InputException>(() => DelimitedTable.Open(_folder.Write("d", new string('a', 5_000_000)))).Message);
    }
}
