using System.Text;

namespace Certify.Core.Files;

/// <summary>
/// Names that look alike and differ in their characters: macOS stores an accent apart from its letter, and East Asian keyboards type
/// full-width letters. Without ICU, <see cref="string.Normalize()"/> changes nothing, so Europe's accented letters are listed here.
/// </summary>
internal static class Spelling
{
    private static readonly (char Mark, string Bare, string Accented)[] Accents =
    [
        ('\u0300', "AEIOUaeiouЕИеи", "ÀÈÌÒÙàèìòùЀЍѐѝ"),
        ('\u0301', "AEIOUYaeiouyCcLlNnRrSsZzΑΕΗΙΟΥΩαεηιουωГКгк", "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźΆΈΉΊΌΎΏάέήίόύώЃЌѓќ"),
        ('\u0302', "AEIOUaeiouCcGgHhJjSsWwYy", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"),
        ('\u0303', "ANOanoIiUu", "ÃÑÕãñõĨĩŨũ"),
        ('\u0304', "AaEeIiOoUu", "ĀāĒēĪīŌōŪū"),
        ('\u0306', "AaEeGgIiOoUuУИиу", "ĂăĔĕĞğĬĭŎŏŬŭЎЙйў"),
        ('\u0307', "CcEeGgIZz", "ĊċĖėĠġİŻż"),
        ('\u0308', "AEIOUaeiouyYΙΥιυЕІеі", "ÄËÏÖÜäëïöüÿŸΪΫϊϋЁЇёї"),
        ('\u030A', "AaUu", "ÅåŮů"),
        ('\u030B', "OoUu", "ŐőŰű"),
        ('\u030C', "CcDdEeLlNnRrSsTtZz", "ČčĎďĚěĽľŇňŘřŠšŤťŽž"),
        ('\u0326', "SsTt", "ȘșȚț"),
        ('\u0327', "CcGgKkLlNnRrSsTt", "ÇçĢģĶķĻļŅņŖŗŞşŢţ"),
        ('\u0328', "AaEeIiUu", "ĄąĘęĮįŲų"),
    ];

    private static readonly (string Apart, string Joined)[] Letters =
        [.. Accents.SelectMany(accent => accent.Bare.Zip(accent.Accented, (bare, joined) => ($"{bare}{accent.Mark}", $"{joined}")))];

    /// <summary>A name for comparing: accents joined, letters of the usual width, and no full stop at the end.</summary>
    public static string Plain(string name) => (Ascii.IsValid(name) ? name : string.Concat(Joined(name).Select(Narrow))).TrimEnd('.');

    /// <summary>A file's name as it is written, or else with its accents or spaces as the disk has them.</summary>
    public static string OnDisk(string name, Func<string, bool> exists) => Ascii.IsValid(name) || exists(name)
        ? name
        : new[] { name, name.Replace('\u00A0', ' ') }.SelectMany(form => new[] { Joined(form), Apart(form) }).FirstOrDefault(exists, name);

    private static char Narrow(char letter) => letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - '\uFF01' + '!') : letter;

    private static string Joined(string name) =>
        Letters.Aggregate(name, (text, letter) => text.Replace(letter.Apart, letter.Joined, StringComparison.Ordinal));

    private static string Apart(string name) =>
        Letters.Aggregate(name, (text, letter) => text.Replace(letter.Joined, letter.Apart, StringComparison.Ordinal));
}
