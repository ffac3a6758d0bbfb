namespace Certify.Engine.Data.Segmentation;

/// <summary>The colours in which data sets are usually drawn: six hex digits a class.</summary>
internal static class Palettes
{
    public const string Camvid = "808080800000c0c0808040803c28de808000c080804040804000804040000080c0";

    public const string Cityscapes =
        "804080f423e846464666669cbe9999999999faaa1edcdc006b8e2398fb984682b4dc143cff000000008e000046003c640050640000e6770b20";

    public const string Ade20k =
        "787878b4787806e6e650323204c8037878508c8c8ccc05ffe6e6e604fa07e005ffebff0796053d78784608ff33ff06528fff8cccff04ff3307"
        + "cc46030066c83de6faff06330b66ffff0747ff09e00907e6dcdcdcff095c7009ff08ffd607ffe0ffb8060aff47ff290a07ffffe0ff086608ff"
        + "ff3d06ffc207ff7a0800ff14ff0829ff05990633ffeb0cffa0961400a3ff8c8c8cfa0a0f14ff001fff00ff1f00ffe00099ff000000ffff4700"
        + "00ebff00adff1f00ff0bc8c8ff520000fff5003dff00ff7000ff85ff0000ffa300ff6600c2ff00008fff33ff000052ff00ff2900ffad0a00ff"
        + "adff0000ff99ff5c00ff00ffff00f5ff0066ffad00ff0014ffb8b8001fff00ff3d0047ffff00cc00ffc200ff52000aff0070ff3300ff00c2ff"
        + "007aff00ffa3ff990000ff0aff70008fff005200ffa3ff00ffeb0008b8aa8500ff00ff5cb800ffff001f00b8ff00d6ffff00705cff0000e0ff"
        + "70e0ff46b8a0a300ff9900ff47ff00ff00a3ffcc00ff008f00ffeb85ff00ff00ebf500ffff007afff5000abed4d6ff0000ccff1400ffffff00"
        + "0099ff0029ff00ffcc2900ff29ff00ad00ff00f5ff4700ff7a00ff00ffb8005cffb8ff000085ffffd60019c2c266ff005c00ff";

    /// <summary>VOC deals a class's bits out to red, green and blue in turn, from the top bit down.</summary>
    public static string Voc(int classes) => Convert.ToHexStringLower(
    [
        .. from index in Enumerable.Range(0, classes)
           from channel in Enumerable.Range(0, 3)
           select (byte)Enumerable.Range(0, 3).Sum(place => ((index >> ((3 * place) + channel)) & 1) << (7 - place)),
    ]);
}
